"""The core's imports go one way. import-linter checks the same of the Python layer."""

import re
from graphlib import TopologicalSorter

from helpers import ROOT

CORE = ROOT / "src" / "_core"
LAYERS = ["tolerances", "clock", "geometry", "model", "arrays", "domain", "region", "search"]
LAYERS += ["points", "relaxations", "methods", "analysis", "engine"]


def imports():
    found = {}
    for path in [*CORE.rglob("*.pyx"), *CORE.rglob("*.pxd")]:
        module = ".".join(("sumratios", "_core", *path.relative_to(CORE).with_suffix("").parts))
        names = re.findall(r"^\s*(?:from|c?import) (sumratios[\w.]*)", path.read_text(), re.M)
        found.setdefault(module, set()).update(set(names) - {module})
    return found


def test_a_folder_imports_only_from_those_below_it():
    for module, names in imports().items():
        for name in names - {"sumratios._errors"}:
            assert name.startswith("sumratios._core."), (module, name)
            own, other = (LAYERS.index(m.split(".")[2]) for m in (module, name))
            assert other <= own, (module, name)


def test_no_method_imports_another():
    """Each folder or file directly under methods/ is a method."""
    for module, names in imports().items():
        for name in names:
            own, other = module.split(".")[2:4], name.split(".")[2:4]
            assert own == other or not own[:1] == other[:1] == ["methods"], (module, name)


def test_there_is_no_circle():
    graph = imports()
    assert set(TopologicalSorter(graph).static_order()) >= set(graph)


def test_only_regions_call_highs():
    callers = [path for path in CORE.rglob("*.pyx") if "import highspy" in path.read_text()]
    assert {path.relative_to(CORE).parts[0] for path in callers} == {"region"}
