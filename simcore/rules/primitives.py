"""The few operations from which the rest of `simcore.rules` is built. The compiler gives them meaning."""

from enum import Enum, auto
from typing import Any, NoReturn, TypeVar

from simcore.errors import UserError

T = TypeVar("T")


class Effect(Enum):
    """What a hook may do, as far as the engine has to know it beforehand."""

    ABORTS_HOLDER = auto()
    SEES_PROGRESS = auto()  # of a holder, which changes with every instruction
    SEES_OTHERS = auto()
    CHANGES_STATE = auto()


def raw(value: object) -> int:
    """The number that stands for a view or a decision."""
    _only_compiled()


def wrap(kind: type[T], number: int) -> T:
    _only_compiled()


def of_core(core: int, field: str) -> Any:
    """A field of the kernel's `Core`."""
    _only_compiled()


def set_core(core: int, field: str, value: int) -> None:
    _only_compiled()


def of_call(field: str) -> Any:
    """A field of the kernel's `Call`."""
    _only_compiled()


def set_call(field: str, value: int) -> None:
    _only_compiled()


def word(place: int) -> int:
    """Of the rules' own memory. The place is not checked."""
    _only_compiled()


def set_word(place: int, value: int) -> None:
    _only_compiled()


def draw(core: int, bound: int) -> int:
    _only_compiled()


def lowest_bit(mask: int) -> int:
    _only_compiled()


def square_root(number: float) -> float:
    _only_compiled()


def note(effect: Effect) -> None:
    _only_compiled()


def only_in(action: str, *hooks: str) -> None:
    """Refuse the code unless it is part of one of these hooks."""
    _only_compiled()


def refuse(problem: str) -> NoReturn:
    _only_compiled()


def require(condition: bool, problem: str, detail: int = 0) -> None:
    """Fail the run unless the condition holds. `{}` in the problem shows the detail."""
    _only_compiled()


def result_of(hook: Any, kind: type[T], *arguments: object) -> T:
    """Call a user's hook, and refuse it unless it returns that kind. What follows is blamed on that hook."""
    _only_compiled()


def _only_compiled() -> NoReturn:
    raise UserError("a rule's hooks and state exist only inside a simulation")
