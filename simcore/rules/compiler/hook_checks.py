"""Refuses hooks that would never be called, or be called wrongly, since the run would look right."""

import inspect
from difflib import get_close_matches
from types import FunctionType

from simcore.errors import CompileError
from simcore.rules.base import Rules
from simcore.rules.compiler.values import place_of
from simcore.rules.dispatch import HOOKS

_PARAMETERS = {
    hook.__name__: list(inspect.signature(getattr(Rules, hook.__name__)).parameters) for hook in HOOKS
}


def check_hooks(rule: Rules) -> None:
    members = {name: inspect.getattr_static(rule, name) for name in dir(type(rule)) if name[0] != "_"}
    has_hooks = any(members[name] is not vars(Rules)[name] for name in _PARAMETERS)
    for name, member in members.items():
        if name in _PARAMETERS:
            _check_signature(rule, name, member)
        elif isinstance(member, FunctionType):
            near = get_close_matches(name, _PARAMETERS, 1, cutoff=0.8)
            if near or name.startswith("on_") or not has_hooks:
                hint = f"did you mean {near[0]}?" if near else f"the hooks are {', '.join(_PARAMETERS)}."
                raise CompileError(
                    f"{place_of(member)}: {name} is no hook; {hint} Start a helper's name with _"
                )


def _check_signature(rule: Rules, name: str, hook: object) -> None:
    wanted = _PARAMETERS[name]
    problem = f"{type(rule).__name__}.{name} must be a method that takes ({', '.join(wanted)})"
    if not isinstance(hook, FunctionType) or name in getattr(rule, "__dict__", ()):
        wrapped = getattr(hook, "__func__", None) or getattr(hook, "fget", None)
        raise CompileError(f"{place_of(wrapped)}: {problem}" if wrapped else problem)
    try:
        given = inspect.signature(hook, follow_wrapped=False).bind(*wanted).arguments
    except TypeError:
        raise CompileError(f"{place_of(hook)}: {problem}") from None
    if any(parameter in wanted and parameter != meant for parameter, meant in given.items()):
        raise CompileError(f"{place_of(hook)}: {problem}, in that order")
