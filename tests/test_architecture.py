"""Imports run one way, and programs need nothing that is internal."""

import ast
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PUBLIC_MODULES = ("simcore", "simcore.guest", "simcore.stm")
SUITES = sorted(path.parent.name for path in ROOT.glob("workloads/*/__init__.py"))
PIPELINE = ("sweep", "hydra", "omegaconf", "ray", "pyarrow")
KERNEL = ("simcore.machine", "simcore.htm", "numba")
FORBIDDEN = {
    "simcore": (*PIPELINE, "workloads"),
    "simcore/guest": (*KERNEL, "simcore.stm"),
    "simcore/stm": KERNEL,
    "simcore/machine": ("simcore.guest.compiler", "simcore.stm"),
    "simcore/htm": ("simcore.guest.compiler", "simcore.stm"),
    "workloads": (*PIPELINE, "numba"),
    "examples": (*PIPELINE, "numba", "workloads"),
}


def imports(package):
    """Each (module, name) that the package imports, at any depth of its code."""
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((alias.name, None) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                yield from ((node.module, alias.name) for alias in node.names)


@pytest.mark.parametrize(("package", "forbidden"), FORBIDDEN.items())
def test_imports_run_one_way(package, forbidden):
    imported = {f"{module}.{name}." for module, name in imports(package)}
    assert imported
    assert {each for each in imported if each.startswith(tuple(f"{name}." for name in forbidden))} == set()


@pytest.mark.parametrize("suite", SUITES)
def test_suites_share_code_only_through_the_library(suite):
    ours = (module for module, _ in imports(f"workloads/{suite}") if module.startswith("workloads"))
    assert {module.split(".")[1] for module in ours} <= {suite, "lib"}


@pytest.mark.parametrize("package", ["workloads", "examples"])
def test_programs_use_only_the_engines_public_names(package):
    public = {(module, name) for module in PUBLIC_MODULES for name in import_module(module).__all__}
    assert {each for each in imports(package) if each[0].startswith("simcore")} - public == set()
