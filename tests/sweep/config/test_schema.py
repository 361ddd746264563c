from dataclasses import dataclass
from typing import Literal

import pytest

from simcore import SettingError
from sweep.config.schema import as_plain, build


@dataclass
class Inner:
    depth: "int" = 1


@dataclass
class Example:
    count: int = 0
    share: float = 0.5
    flag: bool = False
    name: str = ""
    mode: Literal["fast", "off", 3] = "fast"
    sizes: tuple[int, ...] = ()
    pair: tuple[int, str] = (0, "")
    either: int | str = 0
    inner: Inner | None = None


@pytest.mark.parametrize(
    ("key", "given", "meant"),
    [
        ("count", 1e6, 1_000_000),
        ("count", "12", 12),
        ("share", 1, 1.0),
        ("flag", "OFF", False),
        ("flag", "yes", True),
        ("name", 7, "7"),
        ("mode", "Off", "off"),
        ("mode", 3, 3),
        ("sizes", [1, 2.0], (1, 2)),
        ("pair", [1, "a"], (1, "a")),
        ("either", "12", "12"),
        ("inner", {"depth": 2}, Inner(2)),
    ],
)
def test_an_unambiguous_value_is_accepted_and_survives_being_stored(key, given, meant):
    built = build(Example, {key: given}, "example")
    assert (getattr(built, key), type(getattr(built, key))) == (meant, type(meant))
    assert build(Example, as_plain(built), "example") == built


@pytest.mark.parametrize(
    ("key", "given", "message"),
    [
        ("count", "010", "leading zero"),
        ("count", "1:30", "whole number"),
        ("count", 1.5, "whole number"),
        ("count", True, "whole number"),
        ("count", None, "whole number"),
        ("count", 1e30, "whole number"),
        ("share", "0,5", "decimal point"),
        ("share", float("nan"), "a number"),
        ("flag", 2, "true or false"),
        ("name", 1.10, "in quotes"),
        ("sizes", 3, "a list"),
        ("sizes", [1, "x"], r"sizes\[1\]"),
        ("pair", [1], "2 values"),
        ("inner", {"dept": 1}, "inner.dept: no such key; did you mean depth"),
        ("COUNT", 1, "did you mean count"),
    ],
)
def test_any_other_value_is_refused_by_its_key(key, given, message):
    with pytest.raises(SettingError, match=message) as refusal:
        build(Example, {key: given}, "example")
    assert refusal.value.key.startswith(f"example.{key}")
