PYTHON ?= python3
BIN := .venv/bin
PACKAGES := $(patsubst %/__init__.py,%,$(wildcard */__init__.py))

# Three workers fill two cores, since many tests wait for a station. Idle threads would spin, and
# memory that is given back must be mapped again for the next image.
PYTEST := OPENBLAS_NUM_THREADS=1 OPENCV_FOR_THREADS_NUM=1 \
	MALLOC_MMAP_THRESHOLD_=33554432 MALLOC_TRIM_THRESHOLD_=268435456 \
	$(BIN)/pytest -n 3 --dist worksteal --durations 10
# Without cached bytecode, every child process would compile its modules again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test pytest test-long wheel lowest bench trial diagnosis-trial learning uncertainty soak release lint types imports installed-shape setup clean

run: setup
	@test -f build/station/config.toml || $(BIN)/printgauge init build/station --driver simulator >/dev/null
	@echo "The simulator scans a page each minute; the first record takes about half a minute."
	@echo "Drop scans of your own into build/station/inbox. Ctrl-C stops the station."
	@echo "The dashboard is at http://127.0.0.1:8790/ (web.listen in build/station/config.toml)."
	@echo "To see the numbers: $(BIN)/printgauge records [ID] --config build/station/config.toml"
	$(BIN)/printgauge run --config build/station/config.toml

# The other checks run beside pytest, and take what time its waiting leaves.
test: .venv/.test-tools
	$(MAKE) lint
	$(MAKE) -j 2 pytest wheel types imports

pytest: .venv/.test-tools
	$(PYTEST)

test-long: .venv/.test-tools
	$(PYTEST) -m 'long or full_size'

wheel: setup
	PYTHON=$(PYTHON) bash scripts/try_wheel.sh $(PACKAGES)

# TESTS narrows it: make lowest TESTS=tests/imaging
lowest:
	PYTHON=$(PYTHON) bash scripts/try_lowest.sh $(TESTS)

bench: setup
	$(BIN)/python scripts/bench/run.py $(PARTS)

trial: .venv/.test-tools
	$(BIN)/python scripts/inspection_trial.py $(PART)

diagnosis-trial: .venv/.test-tools
	$(BIN)/python scripts/diagnosis_trial.py $(PART)

learning: setup
	$(BIN)/python scripts/learning_trial.py

uncertainty: setup
	$(BIN)/python scripts/uncertainty_trial.py $(PART)

soak: setup
	$(BIN)/python scripts/soak.py --pages 1000 --kills 200
	$(BIN)/python scripts/soak.py --pages 1000 --kills 0

config.example.toml: daemon/settings/*.py
	$(BIN)/python -c 'from printgauge.daemon.settings.example import *; print(example_settings(), end="")' >$@

# Writes this version's files in tests/fixtures anew. Never run it for a version that is released.
release: .venv/.test-tools
	$(BIN)/python scripts/keep_release.py

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

types: installed-shape
	cd build/types && ../../$(BIN)/mypy --config-file ../../pyproject.toml -p printgauge

imports: installed-shape
	cd build/types && ../../$(BIN)/lint-imports --no-cache

# Neither tool can follow setuptools' package-dir, so they are shown the installed shape in links.
installed-shape: setup
	@rm -rf build/types/printgauge && mkdir -p build/types/printgauge
	@touch build/types/printgauge/__init__.py
	@cp .importlinter build/types/
	@for name in $(PACKAGES); do ln -s ../../../$$name build/types/printgauge/$$name; done

setup: .venv/.installed

.venv/.installed: pyproject.toml scripts/setup.sh
	PYTHON=$(PYTHON) bash scripts/setup.sh
	@touch $@

.venv/.test-tools: pyproject.toml scripts/setup.sh
	PYTHON=$(PYTHON) bash scripts/setup.sh --for-tests
	@touch .venv/.installed $@

docs/record.schema.json: records/page.py records/limits.py records/verdicts.py
	$(BIN)/python -c 'from printgauge.reports.exports import *; print(record_schema(), end="")' >$@

clean:
	rm -rf .venv build/types build/lowest *.egg-info
