import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
LAYERS = [
    "imaging",
    "colorimetry",
    "attributes",
    "charts",
    "calibration",
    "drivers",
    "records",
    "daemon",
    "cli",
]


def imported_layers(path):
    package = ".".join(["printgauge", *path.relative_to(ROOT).parts[:-1]])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            parts = resolve_name("." * node.level + (node.module or ""), package).split(".")
            if parts[0] == "printgauge":
                yield from parts[1:2] or (alias.name for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_from_those_before_it(layer):
    used = {each for path in (ROOT / layer).rglob("*.py") for each in imported_layers(path)}
    assert layer in used
    assert used <= set(LAYERS[: LAYERS.index(layer) + 1])
