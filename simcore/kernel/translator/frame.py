"""What an instruction can ask of the code around it.

Each label of the plan is a small function that jumps to the next, with `CARRIED` in the host's registers.
LLVM's time would grow with the square of the program if they were one. Guest registers stay in the core's
window.
"""

from collections.abc import Callable
from typing import Any

from simcore.guest.isa import INSTRUCTION, ZERO
from simcore.kernel.translator.instructions import Instruction
from simcore.kernel.translator.plan import Assumptions, Plan
from simcore.kernel.translator.spins import Spin
from simcore.kernel.translator.text import Text, Value
from simcore.machine.by_reference import layout
from simcore.machine.state import Entry, State

CARRIED = {
    "visit": "ptr",
    "window": "ptr",
    "hints": "ptr",  # these two are the core's
    "copies": "ptr",
    "memory": "ptr",
    "clock": "i64",
    "hits": "i64",
}
_FOR_DETOURS = {"pc": "i64", "address": "i64", "then": "ptr"}


class Visit:
    """What lasts from the kernel's call until the return. It lies on the host's stack."""

    state: int  # these are addresses
    core: int
    marks: int
    saved_copies: int  # these two are the core's rows
    saved_words: int
    limit: int
    horizon: int
    unmarked_until: int  # the horizon outside a transaction, and 0 in one
    tentative_from: int
    is_whole_round: int  # the core is in a spin, and has come straight from its start


class Frame(Text):
    def __init__(self, plan: Plan, assumed: Assumptions) -> None:
        super().__init__()
        self.plan, self.assumed = plan, assumed
        self.pc = 0
        self.cycles = self.hits = 0  # since the function's start
        self.carried: dict[str, Value] = {}
        self._detours: list[str] = []
        self._known: dict[int, Value] = {}

    @property
    def this(self) -> Instruction:
        return self.plan.instructions[self.pc]

    def fixed(self, name: str, kind: str = "i64") -> str:
        return self.load(self.field("%visit", Visit, name), kind)

    def core(self) -> str:
        return self.fixed("core", "ptr")

    def part(self, name: str) -> str:
        """The address of a field of the state."""
        return self.load(self.element(self.fixed("state", "ptr"), layout(State)[name].address_slot, 8), "ptr")

    def length(self, name: str, axis: int) -> str:
        return self.load(self.element(self.fixed("state", "ptr"), layout(State)[name].shape_slot + axis, 8))

    def open_function(self, name: str) -> None:
        parameters = ", ".join(f"{kind} %{parameter}" for parameter, kind in (CARRIED | _FOR_DETOURS).items())
        self.do(f"define dso_local preserve_nonecc i64 @{name}({parameters}) #0 {{")
        self.carried = {parameter: f"%{parameter}" for parameter in CARRIED}
        self.cycles, self.hits, self._known = 0, 0, {}

    def close_function(self) -> None:
        self.lines += [*self._detours, "}"]
        self._detours = []

    def get(self, register: int) -> Value:
        if register == ZERO:
            return 0
        if register not in self._known:
            self._known[register] = self.load(self._place(register))
        return self._known[register]

    def get_as(self, register: int, kind: str) -> str:
        """Its low bits as they lie in memory, which spares a float the way through an integer register."""
        return self.load(self._place(register), kind)

    def set(self, register: int, value: Value, kind: str = "i64") -> None:
        self.store(self._place(register), value, kind)
        self._known[register] = self.convert("bitcast", value, kind, "i64")

    def move_window(self, registers: Value) -> None:
        self.carried["window"], self._known = self._place(registers), {}

    def immediate(self) -> Value:
        if not self.plan.varying[self.pc]:
            return self.this.immediate
        return self.read(
            self.element(self.part("code"), self.pc, INSTRUCTION.itemsize), INSTRUCTION, "immediate"
        )

    def operands(self) -> tuple[Value, Value]:
        this, immediate = self.this, self.immediate()
        if this.right == ZERO:
            return self.get(this.left), immediate
        right = self.get(this.right)
        if this.shift and not self.assumed.is_native:
            right = self.compute("shl", right, this.shift)
        return self.get(this.left), self.add(right, immediate)

    def clock(self, later: int = 0) -> Value:
        """At the start of this instruction."""
        return self.add(self.carried["clock"], self.cycles + later)

    def call(self, function: str, prefix: str = "", **changed: Value) -> str:
        values = self.carried | changed
        arguments = ", ".join(
            f"{kind} {values.get(name, 'poison')}" for name, kind in (CARRIED | _FOR_DETOURS).items()
        )
        return self.value(f"{prefix}call preserve_nonecc i64 {function}({arguments})")

    def call_kernel(self, function: Callable[..., Any], *arguments: str) -> str:
        """They follow the state and the core."""
        arguments = (f"ptr {self.fixed('state', 'ptr')}", f"ptr {self.core()}", *arguments)
        return self.value(f"call i64 @{function.__name__}({', '.join(arguments)})")

    def go_to(self, function: str, later: int = 0, **changed: Value) -> None:
        counts = {"clock": self.clock(later), "hits": self.add(self.carried["hits"], self.hits)}
        self.do(f"ret i64 {self.call(function, 'musttail ', **(counts | changed))}")

    def detour(self, function: str, later: int = 0, **changed: Value) -> str:
        """The label of a block, out of the straight path, that goes there."""
        label, straight = self.new_label(), self.lines
        self.lines = self._detours
        self.start(label)
        self.go_to(function, later, **changed)
        self.lines = straight
        return label

    def leave_by(self, label: str) -> None:
        self.do(f"br label %{label}")
        self.start(self.new_label())  # nothing leads here, so LLVM drops what follows

    def hand_back_unless(self, condition: str) -> None:
        """The interpreter gets this instruction, which must have changed nothing yet."""
        self.require(condition, self.detour("@hand_back", pc=self.pc))

    def jump_if(self, condition: str) -> None:
        if self.pc in self.plan.spins:
            self._follow_spin(self.plan.spins[self.pc], condition)
        target, onward = self.this.target, self.new_label()
        way = (
            self.detour(f"@at{target}", 1)
            if target in self.plan.heads
            else self.detour("@hand_back", 1, pc=target)
        )
        self.branch(condition, way, onward)
        self.start(onward)

    def jump(self) -> None:
        self.jump_if("true")

    def jump_to(self, pc: Value) -> None:
        """Hosts predict branches better than indirect jumps, so the likely destinations are tested for."""
        for destination in self.plan.returns.get(self.pc, ()):
            self.require(
                self.compute("icmp ne", pc, destination), self.detour(f"@at{destination}", 1), is_likely=False
            )
        entry = self.record(self.part("entries"), Entry, pc)
        cycles, left = (
            self.read(entry, Entry, "cycles"),
            self.compute("sub", self.fixed("limit"), self.clock(1)),
        )
        otherwise = self.detour("@hand_back", 1, pc=pc)
        self.require(self.compute("icmp ne", cycles, 0), otherwise)
        self.require(self.compute("icmp sle", cycles, left), otherwise)
        self.go_to(self.load(self.field(entry, Entry, "address"), "ptr"), 1)
        self.start(self.new_label())

    def _follow_spin(self, spin: Spin, jumps: str) -> None:
        """The last round that fits is left to run, so that the lines have their latest use."""
        is_whole = self.fixed("is_whole_round")
        if self.pc != spin.body[-1]:
            self.write("%visit", Visit, "is_whole_round", self.choose(jumps, 0, is_whole))
            return
        self.write("%visit", Visit, "is_whole_round", 0)
        with self.only_if(self.compute("icmp ne", self.choose(jumps, is_whole, 0), 0)):
            end = self.intrinsic("smin", "i64", self.fixed("limit"), self.fixed("horizon"))
            fitting = self.compute("sdiv", self.compute("sub", end, self.clock(1)), spin.cycles)
            rounds = self.intrinsic("smax", "i64", self.compute("sub", fitting, 1), 0)
            clock = self.add(self.clock(1), self.compute("mul", rounds, spin.cycles))
            hits = self.add(self.add(self.carried["hits"], self.hits), self.compute("mul", rounds, spin.hits))
            self.leave_by(self.detour(f"@at{spin.body.start}", clock=clock, hits=hits))

    def _place(self, register: Value) -> str:
        return self.element(self.carried["window"], register, 8)
