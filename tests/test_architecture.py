"""The layout that docs/architecture.md describes. Imports count wherever they stand, also inside functions."""

import ast
from graphlib import TopologicalSorter

import pytest

from support.layout import LAYERS, ROOT, SOURCES, module_name

MAY_IMPORT = {
    "runtime": set(),
    "ingest": {"runtime"},
    "graphstore": {"runtime", "ingest"},
    "analytics": {"runtime", "ingest", "graphstore"},
    "gnn": {"runtime", "ingest", "graphstore"},
    "workflow": {"runtime", "ingest", "graphstore", "analytics", "gnn"},
    "cli": {"runtime", "ingest", "graphstore", "analytics", "gnn", "workflow"},
}
# A sub-package may import those before it.
ORDER = {
    "ingest": ["reading", "recipes", "labels", "preprocessing", "networks", "sources", "simulation"],
    "ingest.networks": ["measures", "connectivity", "visibility", "dynamics"],
    "graphstore": ["server", "format", "read", "write", "maintenance", "browser"],
    "analytics": ["statistics", "queries", "figures", "report"],
    "analytics.statistics": ["fitting", "designs", "aggregation"],
    "gnn": ["data", "features", "models", "evaluation", "inference", "exports"],
    "gnn.models": ["base", "baselines", "graph", "published", "surveyed"],
}
MODULES = {module_name(source) for source in SOURCES}


def imports(source):
    """Our modules by their dotted names, and other packages as `-name`."""
    for node in ast.walk(ast.parse((ROOT / source).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ("-" + alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield "-" + node.module.split(".")[0]
        elif isinstance(node, ast.ImportFrom):
            base = ".".join(filter(None, [*source.parts[: -node.level], node.module]))
            yield from (name if (name := f"{base}.{alias.name}") in MODULES else base for alias in node.names)


IMPORTS = {module_name(source): set(imports(source)) for source in SOURCES}


def member(package, module):
    """The sub-package or module of `package` that holds `module`, if any."""
    return module.removeprefix(f"{package}.").split(".")[0] if module.startswith(f"{package}.") else None


def imports_within(package):
    graph = {}
    for module, imported in IMPORTS.items():
        if own := member(package, module):
            graph.setdefault(own, set()).update({member(package, name) for name in imported} - {own, None})
    return graph


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_those_below_it(layer):
    names = {
        name.split(".")[0] for module in IMPORTS if module.split(".")[0] == layer for name in IMPORTS[module]
    }
    assert {name for name in names if not name.startswith("-")} <= MAY_IMPORT[layer] | {layer}
    assert "-epochgraph" not in names, "import relatively"
    assert layer == "gnn" or not names & {"-torch", "-torch_geometric"}
    assert layer not in ("runtime", "ingest") or "-neo4j" not in names


@pytest.mark.parametrize("package", ORDER)
def test_sub_packages_import_one_way(package):
    order, graph = ORDER[package], imports_within(package)
    assert sorted(order) == sorted(
        path.parent.name for path in ROOT.joinpath(*package.split(".")).glob("*/__init__.py")
    )
    for at, name in enumerate(order):
        assert not graph[name] & set(order[at:]), name


@pytest.mark.parametrize("package", [module_name(s) for s in SOURCES if s.name == "__init__.py"])
def test_no_package_has_an_import_circle(package):
    graph = imports_within(package)
    assert set(TopologicalSorter(graph).static_order()) == set(graph)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_has_few_loose_files(layer):
    assert len([path for path in (ROOT / layer).iterdir() if path.is_file()]) <= 15


def test_each_cypher_file_lies_beside_code_that_names_it():
    for path in (path for layer in LAYERS for path in (ROOT / layer).rglob("cypher/*.cypher")):
        code = "".join(file.read_text(encoding="utf-8") for file in path.parents[1].glob("*.py"))
        # The statistics choose their `summary_` part by the design.
        assert f'"{path.stem.removeprefix("summary_")}"' in code, path


def test_the_tests_mirror_the_package():
    folders = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").rglob("test_*.py")}
    assert [
        folder for folder in folders if folder.parts and not (ROOT / folder / "__init__.py").exists()
    ] == []
