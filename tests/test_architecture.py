"""Imports run one way, and programs need nothing that is internal."""

import ast
from collections import defaultdict
from functools import cache
from importlib import import_module
from itertools import product
from pathlib import Path

import pytest

from simcore.fingerprint import kernel_files

ROOT = Path(__file__).parent.parent
PACKAGES = ("simcore", "sweep", "tmsweep", "workloads")
PUBLIC_MODULES = ("simcore", "simcore.guest", "simcore.rules", "simcore.stm")
SUITES = sorted(path.parent.name for path in ROOT.glob("workloads/*/__init__.py"))
PIPELINE = ("sweep", "tmsweep", "hydra", "omegaconf", "ray", "pyarrow")
KERNEL = ("simcore.machine", "simcore.htm", "simcore.kernel", "simcore.rules", "numba")
ABOVE_THE_KERNEL = (
    "simcore.policies",
    "simcore.readout",
    "simcore.execution",
    "simcore.stm",
    "simcore.native",
)
FORBIDDEN = {
    "sweep": ("tmsweep",),
    "simcore": (*PIPELINE, "workloads"),
    "simcore/guest": (*KERNEL, "simcore.stm"),
    "simcore/stm": KERNEL,
    "simcore/machine": (*ABOVE_THE_KERNEL, *KERNEL[1:-1], "simcore.guest.compiler"),
    "simcore/rules": (*ABOVE_THE_KERNEL, "simcore.htm", "simcore.kernel", "numba"),
    "simcore/htm": (*ABOVE_THE_KERNEL, "simcore.kernel", "simcore.guest.compiler"),
    "simcore/kernel": (*ABOVE_THE_KERNEL, "simcore.guest.compiler"),
    "simcore/policies": ("simcore.machine", "simcore.htm", "simcore.kernel", "simcore.guest", "numba"),
    "workloads": (*PIPELINE, "numba"),
    "examples": (*PIPELINE, "numba", "workloads"),
}


def imports_of(path):
    """Each (module, name) that the file imports, at any depth of its code."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from ((alias.name, None) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from ((node.module, alias.name) for alias in node.names)


def imports(package):
    return (each for path in (ROOT / package).rglob("*.py") for each in imports_of(path))


@cache
def file_imports(root):
    """Each (importer, imported) pair of our own files."""
    paths = (path.relative_to(root) for package in PACKAGES for path in (root / package).rglob("*.py"))
    files = {".".join(path.with_suffix("").parts).removesuffix(".__init__"): path for path in paths}
    return {
        (path, imported)
        for path in files.values()
        for module, name in imports_of(root / path)
        if (imported := files.get(f"{module}.{name}") or files.get(module))
    }


def folder_imports(root):
    """The same for folders of which neither contains the other. An entry point stands on top of them all."""
    return {
        (one, other)
        for importer, imported in file_imports(root)
        if importer.name != "__main__.py"
        for one, other in product(importer.parents, imported.parents)
        if not (one.is_relative_to(other) or other.is_relative_to(one))
    }


def circles(pairs):
    """Each largest group whose members all reach each other, as their names in order."""
    reached = defaultdict(set)
    for importer, imported in pairs:
        reached[importer.as_posix()].add(imported.as_posix())
    for middle, onwards in reached.items():
        for each in reached.values():
            if middle in each:
                each |= onwards
    groups = (sorted(other for other in reached[one] if one in reached.get(other, ())) for one in reached)
    return {" ".join(group) for group in groups if group}


def test_no_files_import_each_other():
    assert circles(file_imports(ROOT)) == set()


def test_no_folders_import_each_other():
    found = circles(folder_imports(ROOT))
    assert found == set()


def test_nothing_imports_an_entry_point():
    assert {pair for pair in file_imports(ROOT) if pair[1].name == "__main__.py"} == set()


def test_the_general_report_knows_nothing_of_published_work():
    general, published = Path("sweep/report"), Path("sweep/published")
    assert (published, general) in folder_imports(ROOT)
    assert (general, published) not in folder_imports(ROOT)


def test_only_a_search_needs_optuna():
    paths = (path for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    users = {path for path in paths if any(module.startswith("optuna") for module, _ in imports_of(path))}
    assert users == {ROOT / "sweep/search/sampler.py"}
    search = Path("sweep/search")
    assert {one.parent for one, other in file_imports(ROOT) if other.parent == search} == {search}


def test_the_kernels_cache_is_keyed_on_just_the_guest_files_that_it_imports():
    hashed = {file.relative_to(ROOT) for file in kernel_files()}
    reached = [Path("simcore/kernel/loop.py"), Path("simcore/serializability.py")]
    for file in reached:
        reached += {other for one, other in file_imports(ROOT) if one == file and other not in reached}
    assert {file for file in reached if file.parent.name == "guest"} == {
        file for file in hashed if file.parent.name == "guest"
    }


PLANTED = {  # the files of `sweep`, the circles of files, and the circles of folders
    "late, and for types": (
        {"a.py": "def f():\n import sweep.b", "b.py": "if TYPE_CHECKING:\n from sweep.a import f"},
        {"sweep/a.py sweep/b.py"},
        set(),
    ),
    "round three files, one of them a package's": (
        {"a.py": "from sweep import b", "b.py": "from sweep.c import f", "c/__init__.py": "import sweep.a"},
        {"sweep/a.py sweep/b.py sweep/c/__init__.py"},
        set(),
    ),
    "round three folders, at unequal depths": (
        {
            "a/deep/x.py": "import sweep.b.y",
            "b/x.py": "import sweep.c.y",
            "c/x.py": "import sweep.a.y",
            **dict.fromkeys(("a/y.py", "b/y.py", "c/y.py"), ""),
        },
        set(),
        {"sweep/a sweep/b sweep/c"},
    ),
    "none, through an entry point": (
        {"a/__main__.py": "import sweep.b.x", "b/x.py": "import sweep.a.x", "a/x.py": ""},
        set(),
        set(),
    ),
}


@pytest.mark.parametrize(("sources", "of_files", "of_folders"), PLANTED.values(), ids=PLANTED)
def test_a_planted_circle_is_found(tmp_path, sources, of_files, of_folders):
    for name, source in sources.items():
        path = tmp_path / "sweep" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(source)
    assert circles(file_imports(tmp_path)) == of_files
    assert circles(folder_imports(tmp_path)) == of_folders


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
