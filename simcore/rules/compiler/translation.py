"""A policy's rules as one LLVM module, with what the engine has to know of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from types import FunctionType
from typing import Any

from llvmlite import ir

from simcore.errors import CompileError
from simcore.rules.base import Rules, Start
from simcore.rules.compiler.emitter import Emitter, Failure
from simcore.rules.compiler.lookups import Lookups
from simcore.rules.compiler.statements import Statements
from simcore.rules.compiler.storage import Storage
from simcore.rules.compiler.values import WORD, Refusal, Value
from simcore.rules.dispatch import HOOKS
from simcore.rules.primitives import Effect

_HOOK_NAMES = [hook.__name__ for hook in HOOKS]


@dataclass(frozen=True)
class Translation:
    rules: Sequence[Rules]
    code: str  # a function for each hook that some rule has
    effects: dict[str, set[Effect]]  # by those hooks
    runs_alone: bool  # every transaction is queued, so none needs isolating
    storage: Storage
    failures: Sequence[Failure]
    lookups: Lookups

    @property
    def names(self) -> list[str]:
        return [type(rule).__name__ for rule in self.rules]

    @property
    def watches_holders(self) -> bool:
        """Whether a request can abort a holder, or see how far it has got."""
        return any(each & {Effect.ABORTS_HOLDER, Effect.SEES_PROGRESS} for each in self.effects.values())

    @property
    def needs_holders_in_step(self) -> bool:
        """Otherwise a verdict can be asked for twice, and only its victims need be brought into step."""
        sees = any(Effect.SEES_PROGRESS in each for each in self.effects.values())
        return sees or {Effect.ABORTS_HOLDER, Effect.CHANGES_STATE} <= self.effects.get("resolve", set())


def translate(rules: Sequence[Rules]) -> Translation:
    """Raises a `CompileError` that names the file and the line."""
    module, storage, lookups = ir.Module("rules"), Storage(rules), Lookups()
    effects, failures, runs_alone = {}, list[Failure](), False
    for rule in rules:
        _check_hook_names(type(rule))
    for hook in HOOKS:
        name = hook.__name__
        numbered = [
            (n, rule)
            for n, rule in enumerate(rules)
            if lookups.attribute(rule, name) is not vars(Rules)[name]
        ]
        if numbered:
            out = Emitter(module, name, failures)
            runs_alone |= _write_hook(Statements(out, storage, lookups), hook, tuple(numbered)) is Start.ALONE
            effects[name] = out.effects
    storage.check_privacy()
    return Translation(rules, str(module), effects, runs_alone, storage, failures, lookups)


def _write_hook(statements: Statements, hook: Any, numbered: tuple[tuple[int, Rules], ...]) -> Any:
    out = statements.out
    try:
        result = statements.inline(hook, [numbered], {})
        out.builder.ret(
            out.builder.zext(result.held, WORD) if isinstance(result, Value) else WORD(int(result or 0))
        )
    except (Refusal, RecursionError) as refusal:
        owners = (getattr(rule, hook.__name__) for _, rule in numbered)
        code = next((each.__code__ for each in owners if hasattr(each, "__code__")), None)
        place = out.place or (f"{code.co_filename}:{code.co_firstlineno}" if code else hook.__name__)
        raise CompileError(f"{place}: {refusal}") from None
    return result


def _check_hook_names(kind: type) -> None:
    """A misspelt hook would never be called, and the run would look right."""
    for name in (name for name in dir(kind) if not name.startswith("_") and name not in _HOOK_NAMES):
        function, near = getattr(kind, name, None), get_close_matches(name, _HOOK_NAMES, 1, cutoff=0.8)
        if isinstance(function, FunctionType) and (near or name.startswith("on_")):
            hint = f"did you mean {near[0]}?" if near else f"the hooks are {', '.join(_HOOK_NAMES)}"
            code = function.__code__
            raise CompileError(f"{code.co_filename}:{code.co_firstlineno}: {name} is no hook; {hint}")
