"""Imports run one way, and the public names are the ones that the manual promises."""

import ast
import re
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PUBLIC_MODULES = ("simcore", "simcore.guest", "simcore.stm", "sweep")


def imports(package):
    """Each (module, name) that the package imports, at any depth of its code."""
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((alias.name, None) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((node.module, alias.name) for alias in node.names)


@pytest.mark.parametrize(
    ("package", "forbidden"),
    [
        ("simcore", {"workloads", "sweep", "hydra", "omegaconf", "ray", "pyarrow"}),
        ("workloads", {"sweep", "hydra", "omegaconf", "ray", "pyarrow", "numba"}),
    ],
)
def test_imports_run_one_way(package, forbidden):
    assert {module.partition(".")[0] for module, _ in imports(package)} & forbidden == set()


@pytest.mark.parametrize("package", ["workloads", "examples"])
def test_programs_use_only_the_engines_public_names(package):
    public = {(module, name) for module in PUBLIC_MODULES for name in import_module(module).__all__}
    assert {each for each in imports(package) if each[0].startswith("simcore")} - public == set()


@pytest.mark.parametrize("module", PUBLIC_MODULES)
def test_the_manual_lists_exactly_the_public_names(module):
    (row,) = re.findall(rf"^\| `{module}` \|(.*)\|$", (ROOT / "docs/api.md").read_text(), re.MULTILINE)
    assert set(re.findall(r"`(\w+)`", row)) == set(import_module(module).__all__)
