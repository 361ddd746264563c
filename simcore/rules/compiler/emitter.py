"""Writes one hook's LLVM function: its blocks, its checks, and its access to the kernel's records."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir

from simcore.machine.records import dtype_of
from simcore.machine.state import Call, Core
from simcore.rules.base import Start, Verdict
from simcore.rules.compiler.values import (
    BIT,
    NUMBERS,
    REAL,
    WORD,
    Refusal,
    Value,
    describe,
    kind_of,
    machine_type,
)
from simcore.rules.primitives import Effect
from simcore.rules.views import Attempt, Cores

MAX_STEPS = 1_000_000  # of all the loops in one call of a hook
_BYTE = ir.IntType(8)


class Failure(NamedTuple):
    place: str
    problem: str  # `{}` stands for a number from the run


class Emitter:
    def __init__(self, module: Any, hook: str, failures: list[Failure]) -> None:
        self.hook = hook
        self.effects: set[Effect] = set()
        self.place = ""  # the line of the user's that is being compiled
        self._failures = failures
        self._function = ir.Function(module, ir.FunctionType(WORD, [WORD]), hook)
        self._entry = ir.IRBuilder(self._function.append_basic_block())
        self.builder = ir.IRBuilder(self.block())
        self._entry.position_before(self._entry.branch(self.builder.block))
        self._steps = self.variable(int)
        self.builder.store(WORD(0), self._steps)
        # These never change, which LLVM could not know.
        self._cores, self._words = (self.load_call(name).held for name in ("cores", "words"))

    def block(self) -> Any:
        return self._function.append_basic_block()

    def variable(self, kind: type) -> Any:
        return self._entry.alloca(machine_type(kind))

    @contextmanager
    def at_end_of(self, block: Any) -> Iterator[None]:
        current = self.builder.block
        self.builder.position_at_end(block)
        yield
        self.builder.position_at_end(current)

    def held(self, thing: Any, kind: type) -> Any:
        """`thing` in LLVM, as that kind. A number can be widened, and any attempt is an `Attempt`."""
        own = kind_of(thing)
        widens = own in NUMBERS and kind in NUMBERS and NUMBERS.index(own) <= NUMBERS.index(kind)
        if not (widens or own is kind or (kind is Attempt and issubclass(own, kind))):
            raise Refusal(f"{describe(kind)} is needed here, not {describe(own)}")
        if not isinstance(thing, Value):
            return self._constant(thing, kind)
        if not widens or own is kind:
            return thing.held
        whole = self.builder.zext(thing.held, WORD)
        return self.builder.sitofp(whole, REAL) if kind is float else whole

    def _constant(self, thing: Any, kind: type) -> Any:
        if thing is Start.ALONE:
            raise Refusal("Start.ALONE isolates nothing, so it must be the answer to every begin")
        if thing is Verdict.ABORT_HOLDER:
            self.effects.add(Effect.ABORTS_HOLDER)
        if isinstance(thing, float):
            return REAL(float(thing))
        number = 0 if kind is Cores else int(thing)
        if not -(2**63) <= number < 2**63:
            raise Refusal("a whole number must fit in 64 bits, with its sign")
        return REAL(float(number)) if kind is float else machine_type(kind)(number)

    def require(self, condition: Any, problem: str, detail: Any = None) -> None:
        """Unless the LLVM bit is set, the hook returns at once and the run fails."""
        failed, passed = self.block(), self.block()
        self.builder.cbranch(condition, passed, failed).set_weights([1000, 1])
        self.builder.position_at_end(failed)
        self.fail(problem, detail)
        self.builder.position_at_end(passed)

    def fail(self, problem: str, detail: Any = None) -> None:
        self._failures.append(Failure(self.place, problem))
        self.store_call("failure", len(self._failures))
        self.store_call("failure_detail", Value(int, detail or WORD(0)))
        self.builder.ret(WORD(0))

    def count_step(self) -> None:
        steps = self.builder.add(self.builder.load(self._steps), WORD(1))
        self.builder.store(steps, self._steps)
        problem = f"the hook's loops went round {MAX_STEPS:,} times, so one is probably endless"
        self.require(self.builder.icmp_signed("<=", steps, WORD(MAX_STEPS)), problem)

    def load_call(self, name: str) -> Value:
        return self._load(*self._field(self._function.args[0], Call, name))

    def store_call(self, name: str, thing: Any) -> None:
        pointer, dtype = self._field(self._function.args[0], Call, name)
        held = (
            self.builder.zext(self.held(thing, bool), _BYTE) if dtype.kind == "b" else self.held(thing, int)
        )
        self.builder.store(held, pointer)

    def load_core(self, core: Any, name: str) -> Value:
        return self._load(*self.core_field(core, name))

    def core_field(self, core: Any, name: str) -> tuple[Any, np.dtype[Any]]:
        start = self.builder.add(self._cores, self.builder.mul(core, WORD(dtype_of(Core).itemsize)))
        return self._field(start, Core, name)

    def word(self, place: Any, kind: Any = WORD) -> Any:
        """A pointer into the rules' own memory."""
        address = self.builder.add(self._words, self.builder.shl(place, WORD(3)))
        return self.builder.inttoptr(address, kind.as_pointer())

    def _field(self, start: Any, record: type, name: str) -> tuple[Any, np.dtype[Any]]:
        dtype, offset = dtype_of(record).fields[name][:2]  # type: ignore[index]
        pointer = ir.IntType(8 * dtype.itemsize).as_pointer()
        return self.builder.inttoptr(self.builder.add(start, WORD(offset)), pointer), dtype

    def _load(self, pointer: Any, dtype: np.dtype[Any]) -> Value:
        held = self.builder.load(pointer)
        return Value(bool, self.builder.trunc(held, BIT)) if dtype.kind == "b" else Value(int, held)
