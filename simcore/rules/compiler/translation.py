"""A policy's rules as one LLVM module, with what the engine has to know of them."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any

from llvmlite import ir

from simcore.errors import CompileError
from simcore.rules.base import Rules, Start
from simcore.rules.compiler.emitter import Emitter, Failure
from simcore.rules.compiler.hook_checks import check_hooks
from simcore.rules.compiler.lookups import Lookups
from simcore.rules.compiler.statements import Statements
from simcore.rules.compiler.storage import Storage
from simcore.rules.compiler.values import WORD, Refusal, Value
from simcore.rules.dispatch import HOOKS
from simcore.rules.primitives import Effect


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
    def has_lock(self) -> bool:
        return "falls_back" in self.effects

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
    # State belongs to an instance, and a rule that is listed twice has its own each time.
    rules = [copy(rule) if id(rule) in map(id, rules[:n]) else rule for n, rule in enumerate(rules)]
    module, storage, lookups = ir.Module("rules"), Storage(rules), Lookups()
    effects, failures, runs_alone = {}, list[Failure](), False
    for rule in rules:
        check_hooks(rule)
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
        raise CompileError(f"{out.place}: {refusal}") from None
    return result
