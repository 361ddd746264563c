"""Follow the range of every integer through a whole program."""

from collections.abc import Callable
from typing import TypeVar

from simcore.guest.compiler import ranges
from simcore.guest.compiler.ir import (
    NEVER_FALL_THROUGH,
    OPPOSITE,
    Function,
    Instruction,
    Label,
    LiveAfter,
    members,
)
from simcore.guest.compiler.ranges import SIGNED, Range, exactly
from simcore.guest.isa import ZERO, Op

K = TypeVar("K")
Registers = dict[int, Range]

INTEGER_BRANCHES = {op for op in Op if Op.IF_EQUAL <= op <= Op.IF_NOT_GREATER}


def operands(instruction: Instruction, registers: Registers) -> tuple[Range, Range]:
    right = exactly(instruction.immediate)
    if instruction.right != ZERO:
        index = registers.get(instruction.right, SIGNED)
        if instruction.shift:
            index = ranges.result_of(Op.SHIFT_LEFT, index, exactly(instruction.shift))
        right = ranges.result_of(Op.ADD, index, right) if instruction.immediate else index
    return exactly(0) if instruction.left == ZERO else registers.get(instruction.left, SIGNED), right


class RangeFlow:
    """A function's parameters have the ranges of all its callers' arguments together."""

    def __init__(self, liveness: dict[Function, LiveAfter], entries: list[Function]) -> None:
        self.before: dict[Instruction, Registers] = {}  # for each instruction that can be reached
        self._liveness = liveness
        self._arriving: dict[Function | Label, Registers] = {entry: {} for entry in entries}
        self._results: dict[Function, Registers] = {}  # by position
        self._changed = True
        while self._changed:
            self._changed = False
            for function in liveness:
                self._sweep(function)

    def _sweep(self, function: Function) -> None:
        registers = self._arriving.get(function)
        passed: set[Label] = set()
        for each in function.body:
            if isinstance(each, Label):
                if registers is not None:
                    self._add(self._arriving, each, registers, ranges.joined)
                registers = self._arriving.get(each)
                passed.add(each)
            elif registers is not None:
                self.before[each] = registers
                live = list(members(self._liveness[function][each]))
                if each.label and (taken := _where_taken(each.op, each, registers)) is not None:
                    join = ranges.widened if each.label in passed else ranges.joined
                    self._add(self._arriving, each.label, _only(live, taken), join)
                registers = self._after(function, each, registers)
                registers = registers and _only(live, registers)

    def _after(self, function: Function, each: Instruction, registers: Registers) -> Registers | None:
        passed = [registers.get(register, SIGNED) for register in each.passes]
        if each.op is Op.RETURN:
            self._add(self._results, function, dict(enumerate(passed)), ranges.widened)
        if each.op in NEVER_FALL_THROUGH:
            return None
        if each.label:
            return _where_taken(OPPOSITE[each.op], each, registers)
        if each.callee:
            arguments = dict(zip(each.callee.incoming, passed, strict=False))
            self._add(self._arriving, each.callee, arguments, ranges.widened)
            if each.callee not in self._results:
                return None
            return registers | dict(zip(function.outgoing, self._results[each.callee].values(), strict=False))
        return registers | {each.target: _result(each, registers)} if each.writes(function) else registers

    def _add(
        self, known: dict[K, Registers], key: K, new: Registers, join: Callable[[Range, Range], Range]
    ) -> None:
        old = known.get(key)
        if old is not None:
            new = old | {
                each: join(old[each], value) if each in old else value for each, value in new.items()
            }
        self._changed |= new != old
        known[key] = new


def _only(live: list[int], registers: Registers) -> Registers:
    return {each: registers[each] for each in live if each in registers}


def _where_taken(op: Op, branch: Instruction, registers: Registers) -> Registers | None:
    if op not in INTEGER_BRANCHES:
        return registers
    left, right = operands(branch, registers)
    narrowed = ranges.given(left, op, right)
    return narrowed and registers | {branch.left: narrowed}


def _result(instruction: Instruction, registers: Registers) -> Range:
    op, (left, right) = instruction.op, operands(instruction, registers)
    if instruction.is_move:
        return left
    if op <= Op.SIGN_EXTEND:
        return ranges.result_of(op, left, right)
    if op in (Op.LOAD, Op.LOAD_UNSIGNED):
        return ranges.of_width(8 * instruction.width, op is Op.LOAD)
    if op in (Op.SWAP, Op.SWAP_UNSIGNED):
        return Range(0, 1)
    return Range(0, ranges.HIGHEST) if op is Op.NOW else SIGNED
