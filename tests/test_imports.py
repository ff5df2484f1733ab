"""The rules on imports in docs/architecture.md. Imports in functions and for typing count too."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
FILES = {
    ".".join(path.relative_to(base).with_suffix("").parts).removesuffix(".__init__"): path
    for base, package in ((ROOT / "engine", "queuetails"), (ROOT, "pages"))
    for path in (base / package).rglob("*.py")
}

METHODS = {"asymptotics", "exact", "simulation"}
LAYERS = [
    {"_caching", "_checks", "_display", "_jit", "_lazy", "_simd", "progress", "words"},
    {"laws"},
    {"model"},
    METHODS,
    {"data"},
    {"fitting"},
    {"studies"},
    {"figures"},
    {"notebook"},
    {"queuetails"},
    {"warming", "launch"},
    {"cli"},
    {"pages"},
]
"""From the bottom up. "queuetails" is the package's own `__init__.py`."""
LAYER_OF = {part: height for height, layer in enumerate(LAYERS) for part in layer}


def imports_of(module):
    found = set()
    for node in ast.walk(ast.parse(FILES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import"
            inner = [f"{node.module}.{alias.name}" for alias in node.names]
            found |= {name if name in FILES else node.module for name in inner}
    return found


def part_of(module):
    return module.removeprefix("queuetails.").partition(".")[0]


IMPORTS = {module: imports_of(module) for module in FILES}
OWN_IMPORTS = {module: imported & FILES.keys() for module, imported in IMPORTS.items()}


def reachable_from(part):
    reached, waiting = set(), [module for module in FILES if part_of(module) == part]
    while waiting:
        if (module := waiting.pop()) not in reached:
            reached.add(module)
            waiting += OWN_IMPORTS[module]
    return set(map(part_of, reached))


def test_imports_point_down_the_layers():
    """`_released/` stands outside them, since it takes the place of modules in several."""
    upward = [
        (module, imported)
        for module in FILES
        for imported in OWN_IMPORTS[module]
        if "_released" not in (part_of(module), part_of(imported))
        and LAYER_OF[part_of(imported)] > LAYER_OF[part_of(module)]
    ]
    assert upward == []


def test_no_imports_form_a_circle():
    assert set(TopologicalSorter(OWN_IMPORTS).static_order()) == FILES.keys()


@pytest.mark.parametrize("method", sorted(METHODS))
def test_a_method_uses_neither_of_the_others(method):
    assert reachable_from(method) & METHODS == {method}


@pytest.mark.parametrize(
    ("library", "users"),
    [("streamlit", {"pages", "launch"}), ("plotly", {"pages", "figures", "notebook", "_released"})],
)
def test_a_library_for_display_stays_in_its_layers(library, users):
    found = {
        part_of(module)
        for module, imported in IMPORTS.items()
        if library in {name.partition(".")[0] for name in imported}
    }
    assert found == users


def test_no_import_goes_through_a_former_module():
    ours = {name for names in IMPORTS.values() for name in names if name.startswith("queuetails")}
    assert ours <= FILES.keys()
