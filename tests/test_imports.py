"""Imports point one way, and a package's private modules and names are its own."""

import ast
import graphlib
from collections import defaultdict
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def sources_in(folder):
    """By the module's name, which for a package ends in `__init__`."""
    paths = folder.rglob("*.py")
    return {".".join(path.relative_to(folder.parent).with_suffix("").parts): path.read_text("utf-8") for path in paths}


@cache
def import_statements(source):
    return [node for node in ast.walk(ast.parse(source)) if isinstance(node, (ast.Import, ast.ImportFrom))]


def imports_of(sources):
    """Each importer with the full name of what it imports, also inside functions and under TYPE_CHECKING."""
    for module, source in sources.items():
        for node in import_statements(source):
            if isinstance(node, ast.Import):
                yield from ((module, alias.name) for alias in node.names)
            else:
                start = module.split(".")[: -node.level] + ([node.module] if node.module else [])
                yield from ((module, ".".join([*start, alias.name])) for alias in node.names)


def module_of(name, sources):
    """The module that is, or holds, this name. None if it is another project's."""
    places = (name, name.rpartition(".")[0])
    return next((one for place in places for one in (place, f"{place}.__init__") if one in sources), None)


def module_imports(sources):
    return {(module, found) for module, name in imports_of(sources) if (found := module_of(name, sources))}


def package_imports(sources):
    """Each import as one between the two neighbours, packages or modules, in the folder where their paths part."""
    for importer, imported in module_imports(sources):
        one, other = importer.split("."), imported.split(".")
        for depth, (mine, theirs) in enumerate(zip(one, other, strict=False), 1):
            if mine != theirs:
                yield ".".join(one[:depth]), ".".join(other[:depth])
                break


def circle_in(imports):
    """The members of one circle, if there is any."""
    graph = defaultdict(list)
    for importer, imported in sorted(imports):
        graph[importer].append(imported)
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return set(error.args[1])
    return set()


def foreign_private_imports(sources):
    """What is private belongs to the package that holds it, and to that package's subpackages."""
    found = set()
    for importer, name in imports_of(sources):
        if module := module_of(name, sources):
            parts, package = name.split("."), module.split(".")[:-1]
            for depth, part in enumerate(parts):
                owner = package[:depth]
                if part.startswith("_") and not part.endswith("__") and importer.split(".")[: len(owner)] != owner:
                    found.add(f"{importer} imports {name}")
    return found


CORE = sources_in(ROOT / "xl_contagion")


def test_the_cores_modules_have_no_circle():
    assert ("xl_contagion.counts.panjer", "xl_contagion.counts.base") in module_imports(CORE)
    assert circle_in(module_imports(CORE)) == set()


def test_the_cores_packages_have_no_circle():
    assert ("xl_contagion.estimation", "xl_contagion.counts") in package_imports(CORE)
    assert circle_in(package_imports(CORE)) == set()


def test_no_package_imports_what_is_private_to_another():
    assert foreign_private_imports(CORE | sources_in(ROOT / "udfs" / "xl_contagion_udfs")) == set()


@pytest.mark.parametrize(
    "back",
    [
        "import p.a",
        "from p import a",
        "from .a import x",
        "if TYPE_CHECKING:\n    from p.a import x",
        "def late():\n    from p.a import x",
    ],
)
def test_a_circle_of_modules_is_found(back):
    sources = {"p.__init__": "", "p.a": "from p.b import y", "p.b": "import numpy"}
    assert circle_in(module_imports(sources)) == set()
    assert circle_in(module_imports(sources | {"p.b": back})) == {"p.a", "p.b"}


def test_a_circle_of_packages_is_found_where_the_modules_have_none():
    sources = {"p.a.one": "from p.b.one import x", "p.a.two": "", "p.b.one": "", "p.b.two": "from p.a.two import y"}
    assert circle_in(module_imports(sources)) == set()
    assert circle_in(package_imports(sources)) == {"p.a", "p.b"}


@pytest.mark.parametrize(
    "line",
    [
        "import p.a._own",
        "from p.a import _own",
        "from p.a._own import x",
        "from p.a.open import _x",
        "from p.a import _x",
    ],
)
def test_a_private_import_is_found_only_from_outside(line):
    sources = {"p.a.__init__": "", "p.a._own": "", "p.a.open": "", "p.a.near": line, "p.a.inner.near": line}
    assert foreign_private_imports(sources) == set()
    assert len(foreign_private_imports(sources | {"p.b.far": line, "q.far": line})) == 2
