"""The interface that docs/api.md promises, held to `promised.txt`.

A line there may be added, or gain an optional argument. Any other change breaks someone's code. After an
addition, rewrite the file with `python -m tests.test_promised`.
"""

import dataclasses
import inspect
import pkgutil
import re
import typing
from enum import Enum
from importlib import import_module
from pathlib import Path

import pytest

import tmsweep
from simcore import CATEGORIES, Result, SettingError
from simcore.guest import Memory
from simcore.stm import ObjectWorkload

ROOT = Path(__file__).parent.parent
PINNED = Path(__file__).with_name("promised.txt")
MANUAL = (ROOT / "docs/api.md").read_text()
MODULES = {
    name: import_module(name)
    for name in ("simcore", "simcore.guest", "simcore.native", "simcore.rules", "simcore.stm", "sweep")
}
PUBLIC = {name: getattr(module, name) for module in MODULES.values() for name in module.__all__}
OWN = [name for name in tmsweep.__all__ if getattr(tmsweep, name) is not PUBLIC.get(name, tmsweep)]
OWNERS = PUBLIC | {
    "Runs": tmsweep.Runs,
    "ObjectWorkload.objects": typing.get_type_hints(ObjectWorkload)["objects"],
}
SAMPLES = {"Memory": Memory(), "SettingError": SettingError("key", "problem")}  # for instance attributes


def quoted(text):
    return re.findall(r"`([\w.]+)`", text)


def manual_rows(heading):
    """Each name in the first column of the table with this heading, and the text beside it."""
    table = MANUAL.partition(f"| {heading} |")[2].partition("\n\n")[0]
    rows = re.findall(r"^\| (`.*?) \| (.*) \|$", table, re.MULTILINE)
    return {name: text for names, text in rows for name in quoted(names)}


def shown(value):
    if isinstance(value, type):
        return value.__name__
    if dataclasses.is_dataclass(value) and value == type(value)():
        return f"{type(value).__name__}()"
    return repr(value.value if isinstance(value, Enum) else value)


def arguments(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    text = str(inspect.Signature(bare))
    for each in bare:
        if each.default is not each.empty:
            text = text.replace(repr(each.default), shown(each.default))
    return text


def keyword_lines(name, owner):
    for each in inspect.signature(owner).parameters.values():
        yield f"{name}.{each.name}" + ("" if each.default is each.empty else f" = {shown(each.default)}")


def result_lines(record):
    """The record's fields, and those of the records in them."""
    for name, hint in typing.get_type_hints(record).items():
        yield f"{record.__name__}.{name}"
        for inner in typing.get_args(hint):
            if getattr(inner, "__module__", None) == Result.__module__:
                yield from result_lines(inner)


def member_line(name, member):
    owner, label = OWNERS[name], f"{name}.{member}"
    if member in inspect.get_annotations(owner) and not is_constant(owner, member):
        return label
    value = getattr(SAMPLES.get(name, owner), member)
    if inspect.isroutine(value):
        return label + arguments(value) + " is abstract" * hasattr(value, "__isabstractmethod__")
    return label if name in SAMPLES or isinstance(value, property) else f"{label} = {shown(value)}"


def is_constant(owner, member):
    return typing.get_origin(inspect.get_annotations(owner)[member]) is typing.ClassVar


def interface():
    yield f"CATEGORIES = {CATEGORIES}"
    for module_name, module in MODULES.items():
        for name in module.__all__:
            value = PUBLIC[name]
            yield f"{module_name}.{name}" + (arguments(value) if inspect.isfunction(value) else "")
            if isinstance(value, type):
                bases = [base.__name__ for base in value.__mro__[1:] if base.__name__ in PUBLIC]
                yield from (f"{name} is a {base}" for base in bases)
    for name in tmsweep.__all__:
        value = getattr(tmsweep, name)
        yield f"tmsweep.{name}" + (arguments(value) if name in OWN and inspect.isfunction(value) else "")
    for name, text in manual_rows("class").items():
        if "their fields" in text:
            yield from result_lines(Result) if name == "Result" else keyword_lines(name, OWNERS[name])
        if "its constructor" in text:
            yield name + arguments(OWNERS[name])
        yield from (member_line(name, member) for member in quoted(text))
    for file in ROOT.glob("conf/*/*.yaml"):
        for name in re.findall(r"(?:program:|manager:|rules:|-) (\w+\.[\w.]+\.[A-Z]\w+)", file.read_text()):
            yield name
            yield from keyword_lines(name, pkgutil.resolve_name(name))


def test_nothing_that_was_promised_has_changed_and_every_addition_is_pinned():
    assert sorted(set(interface())) == PINNED.read_text().splitlines()


@pytest.mark.parametrize("module", MODULES)
def test_the_manual_lists_exactly_the_public_names(module):
    assert set(quoted(manual_rows("module")[module])) == set(MODULES[module].__all__)


def test_the_top_package_has_its_own_names_and_each_of_the_engines_once():
    assert set(quoted(manual_rows("module")["tmsweep"])) == set(OWN)
    engine = [name for module in MODULES if module != "sweep" for name in MODULES[module].__all__]
    assert sorted(tmsweep.__all__) == sorted([*engine, "Runs", "load", "run"])
    assert len(set(engine)) == len(engine)


@pytest.mark.parametrize(
    ("variable", "owner"),
    [("memory", "Memory"), ("objects", "ObjectWorkload.objects"), ("tx", "Transaction")],
)
def test_the_shipped_programs_need_only_promised_members(variable, owner):
    code = "".join(
        file.read_text() for top in ("workloads", "examples") for file in ROOT.glob(f"{top}/**/*.py")
    )
    used = set(re.findall(rf"\b{variable}\.(\w+)", code))
    assert used and used <= set(quoted(manual_rows("class")[owner]))


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in sorted(set(interface()))))
