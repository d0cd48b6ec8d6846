"""All that a user's program can rely on, one fact to a line.

`make release` stores the list for a release. Later releases may add lines, and may lose none.
"""

import inspect
import io
import json
import re
import shutil
import socket
import tempfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from enum import Enum
from importlib import import_module
from pathlib import Path
from typing import get_args, get_origin, get_type_hints
from unittest.mock import patch

import numpy as np
import tifffile
import typer
from fastapi.testclient import TestClient
from prometheus_client.parser import text_string_to_metric_families

from printgauge.calibration.calibrate import CalibrationResult
from printgauge.calibration.conformance import ConformanceResult
from printgauge.calibration.parts.light import LightResult
from printgauge.calibration.parts.sharpness import SharpnessResult
from printgauge.calibration.parts.size import SizeResult
from printgauge.calibration.qualification.document.check import DocumentResult
from printgauge.calibration.qualification.film.results import FilmResult
from printgauge.calibration.repeatability import RepeatabilityResult
from printgauge.cli.main import main, make_cli
from printgauge.daemon.settings.file import load_settings
from printgauge.daemon.settings.model import Settings
from printgauge.daemon.shared.station import Station
from printgauge.records.page import PageRecord
from printgauge.store.store import Store
from printgauge.web.app import make_app
from printgauge.web.guard import Rules
from printgauge.web.viewer_process import ViewerProcess

from .releases import FIXTURES
from .station import page

PYTHON_NAMES = {
    "printgauge.records.measure": ("measure_file", "measure_pixels"),
    "printgauge.records.page": ("PageRecord",),
    "printgauge.imaging.errors": ("InputError", "PrintgaugeError"),
    "printgauge.colorimetry.measure": ("colour_of_spectrum", "colours_of_file"),
}
_RESULTS = {
    "record": PageRecord,
    "calibration": CalibrationResult,
    "light": LightResult,
    "sharpness": SharpnessResult,
    "size": SizeResult,
    "conformance": ConformanceResult,
    "repeatability": RepeatabilityResult,
    "document-scanner": DocumentResult,
    "film-digitiser": FilmResult,
}
_RUNS = (
    "status --json",
    "doctor --json",
    "records --json",
    "report --json",
    "report --lot lot_1 --json",
    "report --lot lot_1 --against lot_1 --json",
    "report --lot lot_1 -o lot.csv",
    "report --check calibration --json",
    "report --lot unknown",
    "check calibration --export tables --json",
    "check calibration page.tif --json",
    "measure page.tif --json",
    "measure absent.tif",
    "measure page.tif --unknown-flag",
    "sfr edge.tif --json",
    "colour spectrum.csv --json",
    "scan --config no-scanner.toml",
    "spec list --json --config specs.toml",
    "spec show job_47 --json --config specs.toml",
    "spec show unknown --config specs.toml",
    "report --lot spoilt --json --config specs.toml",
)


def surface():
    with tempfile.TemporaryDirectory() as name:
        folder = _station_folder(Path(name))
        facts = [*_commands(typer.main.get_command(make_cli()), "printgauge"), *_python_names()]
        facts += [*_settings(), *_web(folder), *_runs(folder)]
    for title, model in _RESULTS.items():
        schema = model.model_json_schema(mode="serialization")
        facts += _schema_fields(f"field {title} ", schema, schema)
    return sorted(set(facts))


def _commands(group, path):
    yield f"command {path} needs {[each.name for each in group.params if each.required]}"
    hints = get_type_hints(group.callback) if group.callback else {}
    arguments = [each for each in group.params if each.param_type_name == "argument"]
    for place, each in enumerate(arguments, start=1):
        yield from (f"command {path} argument {place} {t}" for t in _takes(hints[each.name]))
    for each in (each for each in group.params if each not in arguments):
        for flag in each.opts:
            yield f"command {path} {flag} by default {each.default}"
            yield from (f"command {path} {flag} {t}" for t in _takes(hints[each.name]))
    for name, inner in getattr(group, "commands", {}).items():
        yield from _commands(inner, f"{path} {name}")


def _takes(hint):
    if get_origin(hint) is list:
        yield "may be repeated"
    if inner := get_args(hint):
        yield from (fact for each in inner if each is not type(None) for fact in _takes(each))
    elif issubclass(hint, Enum):
        yield from (f"may be {each.value}" for each in hint)
    else:
        yield f"takes {hint.__name__}"


def _python_names():
    for module, names in PYTHON_NAMES.items():
        for name in names:
            found, about = getattr(import_module(module), name), f"python {module}.{name}"
            if inspect.isclass(found):
                yield from (f"{about} is a {each.__name__}" for each in found.__mro__)
                continue
            parameters = list(inspect.signature(found).parameters.values())
            needed = [each.name for each in parameters if each.default is each.empty]
            yield f"{about} needs {needed}"
            for place, each in enumerate(parameters, start=1):
                how = "by name" if each.kind is each.KEYWORD_ONLY else f"in place {place}"
                default = "" if each.default is each.empty else f", by default {each.default!r}"
                yield f"{about} takes {each.name} {how}{default}"


def _settings():
    schema = Settings.model_json_schema()
    for fact in _schema_fields("setting ", schema, schema, with_defaults=True):
        yield fact.replace(f'"{socket.gethostname()}"', "the machine's name")


def _schema_fields(path, schema, root, with_defaults=False):
    if with_defaults and schema.get("default", {}) != {}:
        yield f"{path} by default {json.dumps(schema['default'])}"
    if "$ref" in schema:
        reference, schema = schema["$ref"], root
        for key in reference.split("/")[1:]:
            schema = schema[key]
    if "type" in schema:
        yield f"{path} is {schema['type']}"
    yield from (f"{path} may be {json.dumps(each)}" for each in schema.get("enum", ()))
    dot = "" if path.endswith(" ") else "."
    inner = [(f"{path}{dot}{key}", each) for key, each in schema.get("properties", {}).items()]
    inner += [(path, each) for each in schema.get("anyOf", ())]
    for key, mark in (("items", "[]"), ("additionalProperties", "{}")):
        inner += [(path + mark, schema[key])] if isinstance(schema.get(key), dict) else []
    for name, each in inner:
        yield from _schema_fields(name, each, root, with_defaults)


def _json_fields(path, value):
    if isinstance(value, dict):
        for key, each in value.items():
            yield f"{path}.{key}"
            if key != "due" and not key.startswith("wedge"):  # their keys are data
                yield from _json_fields(f"{path}.{key}", each)
    elif isinstance(value, list):
        for each in value:
            yield from _json_fields(f"{path}[]", each)


def _web(folder):
    settings = load_settings(folder / "config.toml")
    with Store(settings.station.data_dir) as store:
        station = Station(settings, store)
        web = make_app(station, ViewerProcess(station), Rules(None, 2**20))
        client = TestClient(web, base_url="http://localhost")
        yield from _routes(client.get("/api/v1/openapi.json").json())
        yield from _json_fields("route GET /api/v1/status ", client.get("/api/v1/status").json())
        for family in text_string_to_metric_families(client.get("/metrics").text):
            for each in family.samples:
                yield f"metric {each.name} is a {family.type} by {sorted(each.labels)}"


def _routes(openapi):
    for path, methods in openapi["paths"].items():
        for method, about in methods.items():
            route, parameters = f"route {method.upper()} {path}", about.get("parameters", ())
            yield f"{route} needs {[each['name'] for each in parameters if each['required']]}"
            schemas = [(f"{each['in']} {each['name']}", each["schema"]) for each in parameters]
            for label, part in {"body": about.get("requestBody", {}), **about["responses"]}.items():
                if part and label != "422":
                    yield f"{route} has {label}"
                    schemas += [
                        (f"{label} ", e["schema"]) for e in part.get("content", {}).values()
                    ]
            for label, schema in schemas:
                if not schema.get("$ref", "").endswith("/PageRecord"):  # listed once, as `record`
                    yield from _schema_fields(f"{route} {label}", schema, openapi)


def _runs(folder):
    for line in _RUNS:
        status, printed = _run([word.replace("_", " ") for word in line.split()], folder)
        yield f"run `{line}` exits {status}"
        for each in printed.splitlines() if "--json" in line else ():
            yield from _json_fields(f"run `{line}` prints ", json.loads(each))
    header = (folder / "lot.csv").read_text("utf-8-sig").splitlines()[0]
    for place, name in enumerate(re.findall(r'"(\w+)"', header), start=1):
        yield f"csv column {place} is {name}"


def _run(words, folder):
    printed = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)
    with chdir(folder), redirect_stdout(printed), redirect_stderr(io.StringIO()):
        try:
            with patch("sys.argv", ["printgauge", *words]):
                main()
        except SystemExit as stop:
            return stop.code, printed.buffer.getvalue().decode()
    raise AssertionError(f"{words} gave no exit status")


def _station_folder(folder):
    shutil.copytree(FIXTURES / "data-0.2.0", folder / "with-specs")
    shutil.copytree(FIXTURES / "data-0.1.0", folder / "data")
    room = "[storage]\nmin_free_gib = 0\n"
    (folder / "config.toml").write_text(f'{room}[watch]\nfolder = "/var/lib/printgauge/inbox"\n')
    (folder / "no-scanner.toml").write_text(
        f'{room}[station]\ndata_dir = "other"\n'
        '[scanner]\ndriver = "simulator"\ndevice = "absent"\nretries = 0\n'
    )
    (folder / "specs.toml").write_text(f'{room}[station]\ndata_dir = "with-specs"\n')
    (folder / "page.tif").write_bytes(page())
    rows, columns = np.mgrid[:100, :100]
    edge = 120 + 100 * np.tanh(columns - 45 - rows / 10)
    tifffile.imwrite(folder / "edge.tif", edge.astype(np.uint8), resolution=(600, 600))
    spectrum = "".join(f"{nm},0.5\n" for nm in range(380, 781, 5))
    (folder / "spectrum.csv").write_text(f"nm,grey\n{spectrum}")
    return folder
