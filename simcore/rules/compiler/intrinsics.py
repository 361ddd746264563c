"""The meaning of each of `simcore.rules.primitives`."""

from collections.abc import Callable
from typing import Any

from simcore.rules import primitives
from simcore.rules.compiler.emitter import Emitter
from simcore.rules.compiler.values import BIT, REAL, WORD, Refusal, Value
from simcore.rules.primitives import Effect
from simcore.rules.views import Cores

# SplitMix64's, as in the kernel.
_GOLDEN, _MIXERS = -0x61C8864680B583EB, ((30, -0x40A7B892E31B1A47), (27, -0x6B2FB644ECCEEE15))


def _raw(out: Emitter, thing: Any) -> Any:
    if isinstance(thing, Value):
        return Value(int, thing.held)
    return 0 if isinstance(thing, Cores) else int(thing)


def _draw(out: Emitter, core: Any, bound: Any) -> Value:
    builder = out.builder
    pointer, _ = out.core_field(out.held(core, int), "random_stream")
    mixed = builder.add(builder.load(pointer), WORD(_GOLDEN))
    builder.store(mixed, pointer)
    for shift, factor in _MIXERS:
        mixed = builder.mul(builder.xor(mixed, builder.lshr(mixed, WORD(shift))), WORD(factor))
    return Value(
        int, builder.lshr(builder.mul(builder.lshr(mixed, WORD(32)), out.held(bound, int)), WORD(32))
    )


def _set_word(out: Emitter, place: Any, value: Any) -> None:
    out.builder.store(out.held(value, int), out.word(out.held(place, int)))


def _set_core(out: Emitter, core: Any, name: str, value: Any) -> None:
    out.builder.store(out.held(value, int), out.core_field(out.held(core, int), name)[0])


def _square_root(out: Emitter, number: Any) -> Value:
    root = out.builder.module.declare_intrinsic("llvm.sqrt", [REAL])
    return Value(float, out.builder.call(root, [out.held(number, float)]))


def _note(out: Emitter, effect: Effect) -> None:
    if effect is Effect.SEES_OTHERS and out.hook == "acts_as_store":
        raise Refusal("acts_as_store runs ahead of other cores, so it cannot look at them")
    out.effects.add(effect)


def _only_in(out: Emitter, action: str, *hooks: str) -> None:
    if hooks and out.hook not in hooks:
        raise Refusal(f"{action} can be used only in {' and '.join(hooks)}, not in {out.hook}")


def _refuse(out: Emitter, problem: str) -> None:
    raise Refusal(problem)


def _require(out: Emitter, condition: Any, problem: str, detail: Any = 0) -> None:
    out.require(out.held(condition, bool), problem, out.held(detail, int))


INTRINSICS: dict[Any, Callable[..., Any]] = {
    primitives.raw: _raw,
    primitives.wrap: lambda out, kind, number: Value(kind, out.held(number, int)),
    primitives.of_core: lambda out, core, name: out.load_core(out.held(core, int), name),
    primitives.set_core: _set_core,
    primitives.of_call: Emitter.load_call,
    primitives.set_call: Emitter.store_call,
    primitives.word: lambda out, place: Value(int, out.builder.load(out.word(out.held(place, int)))),
    primitives.set_word: _set_word,
    primitives.draw: _draw,
    primitives.lowest_bit: lambda out, mask: Value(int, out.builder.cttz(out.held(mask, int), BIT(0))),
    primitives.square_root: _square_root,
    primitives.note: _note,
    primitives.only_in: _only_in,
    primitives.refuse: _refuse,
    primitives.require: _require,
}
