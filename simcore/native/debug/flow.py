"""Follow values through one function's code, to learn the address that each of its accesses uses.

The debug information says which registers hold variables. Loads and address arithmetic give the rest.
"""

import heapq
from collections import deque
from collections.abc import Iterable
from math import gcd

from simcore.native.debug.dwarf import Span
from simcore.native.debug.instructions import A0, CALLER_SAVED, SP, WORD, ZERO, Code, Instruction, Opcode
from simcore.native.debug.values import FRAME, NULL, UNKNOWN, Value
from simcore.native.debug.variables import FRAME_TOP

# The registers by number, and the frame's words by their offsets, which are negative. The rest are unknown.
State = dict[int, Value]

_MAX_STEPS = 200_000
_ADD, _SHIFT_LEFT, _SHIFT_RIGHT, _OR, _AND = 0, 1, 5, 6, 7  # funct3
_SUBTRACT, _MULTIPLY = 0x20, 1  # funct7
_FLOAT_TO_INTEGER = (0x14, 0x18, 0x1C)  # funct7 >> 2 of comparisons, conversions and moves
_STACK_ALIGNMENT = 16
_REALIGNED = -(1 << 28)  # moves an aligned frame clear of the words above it, whose distance is unknown
_ON_ENTRY = {ZERO: NULL, SP: Value(FRAME), FRAME_TOP: Value(FRAME)}


class Knowledge:
    """What is known beyond the code itself, which in this base class is nothing."""

    def declared(self, address: int) -> Iterable[tuple[int, Value]]:
        """The registers that hold pointer variables before this instruction."""
        return ()

    def loaded(self, address: int, pointer: Value, state: State, stored: Value) -> Value:
        """The word that this instruction finds behind the pointer, where the function has put `stored`."""
        return stored

    def returned(self, function: int) -> Value:
        """The result of the function at this address."""
        return UNKNOWN


def states_at_accesses(code: Code, span: Span, knowledge: Knowledge, given: State) -> dict[int, State]:
    """The state before each access and call. Empty for a function that is too large to follow."""
    if not (instructions := _instructions(code, span)):
        return {}
    successors = _successors(code, instructions)
    starts = {span.start, *(each for targets in successors.values() for each in targets)}
    entering = {span.start: _ON_ENTRY | given}
    waiting, found, steps = [span.start], {}, 0
    while waiting:
        address = heapq.heappop(waiting)
        block = _Block(dict(entering[address]), code, knowledge)
        while True:
            block.declare(address)
            if instructions[address].access_bytes or instructions[address].is_call:
                found[address] = dict(block.state)
            block.run(address, instructions[address])
            steps += 1
            if address in successors or address + WORD in starts or address + WORD >= span.end:
                break
            address += WORD
        if steps > _MAX_STEPS:
            return {}
        for each in successors.get(address, {address + WORD} & starts):
            before = entering.get(each)
            entering[each] = block.state if before is None else _either(before, block.state)
            if entering[each] != before and each not in waiting:
                heapq.heappush(waiting, each)
    return found


def state_on_one_path(code: Code, span: Span, goal: int, given: State) -> State:
    """The state before an instruction. Any path will do to learn the frame's layout, which all share."""
    instructions = _instructions(code, span)
    successors = _successors(code, instructions)
    targets = {each for found in successors.values() for each in found}
    waiting, seen, after_first_call = deque([(span.start, _ON_ENTRY | given)]), set(), None
    while waiting:
        address, state = waiting.popleft()
        if address == goal:
            return state
        if address in seen or address not in instructions:
            continue
        seen.add(address)
        block, instruction = _Block(dict(state), code, Knowledge()), instructions[address]
        block.run(address, instruction)
        if instruction.is_call:
            after_first_call = after_first_call or block.state
        onward = [(each, block.state) for each in successors.get(address, [address + WORD])]
        # A call that never returns is followed by unrelated code, and a jump through a register may leave.
        is_doubtful = address + WORD in targets if instruction.is_call else instruction.opcode == Opcode.JALR
        if is_doubtful:
            waiting.extend(onward)
        else:
            waiting.extendleft(onward)
    return after_first_call or {}  # only an exception leads here, from some call


def _instructions(code: Code, span: Span) -> dict[int, Instruction]:
    addresses = range(span.start, span.end, WORD)
    return {each: code.at(each) for each in addresses} if len(addresses) < _MAX_STEPS // 2 else {}


def _successors(code: Code, instructions: dict[int, Instruction]) -> dict[int, Iterable[int]]:
    """Where each branch and jump may lead within the function."""
    found: dict[int, Iterable[int]] = {}
    switches = []
    for address, instruction in instructions.items():
        target = code.target(address)
        if instruction.opcode == Opcode.BRANCH:
            found[address] = [each for each in (target, address + WORD) if each and each in instructions]
        elif instruction.is_jump and not instruction.is_call:
            found[address] = [target] if target and target in instructions else []
            if target is None and not instruction.is_return:
                switches.append(address)
    # A switch jumps through a table, to code that nothing else leads to.
    reached = {each for targets in found.values() for each in targets}
    cases = [each + WORD for each in found if each + WORD in instructions and each + WORD not in reached]
    return found | dict.fromkeys(switches, cases)


def _either(one: State, other: State) -> State:
    return {key: value.either(other[key]) for key, value in one.items() if key in other}


def _bitwise(funct3: int, left: Value, right: Value) -> Value:
    """Only the low bits of an index matter, and compilers add to those with `or` where they are zero."""
    if funct3 == _AND:
        return UNKNOWN.times(max(left.alignment, right.alignment))
    if funct3 != _OR:
        return UNKNOWN
    if right.is_constant and 0 <= right.offset < (_STACK_ALIGNMENT if left.base is FRAME else left.alignment):
        return left.plus(right)
    return UNKNOWN.times(min(left.alignment, right.alignment))


class _Block:
    """Straight code, run on what is known."""

    def __init__(self, state: State, code: Code, knowledge: Knowledge) -> None:
        self.state = state
        self._code = code
        self._knowledge = knowledge
        # Each register as a multiple of an earlier value, since compilers turn i * 12 into i * 16 - i * 4.
        self._multiples: dict[int, tuple[object, Value, int]] = {}

    def declare(self, address: int) -> None:
        """What holds for a register holds for its copies."""
        for register, declared in self._knowledge.declared(address):
            known = self._multiple(register)
            for copy in [key for key, each in self._multiples.items() if each is known and key != ZERO]:
                self.state[copy] = self._get(copy).refined(declared)

    def run(self, address: int, instruction: Instruction) -> None:
        opcode, rd, funct3, rs1, rs2, funct7, immediate = instruction
        if instruction.access_bytes:
            self._access(address, instruction)
        elif instruction.is_call:
            for register in CALLER_SAVED:
                self._set(register, UNKNOWN)
            if function := self._code.target(address):
                self._set(A0, self._knowledge.returned(function))
        elif opcode in (Opcode.LUI, Opcode.AUIPC):
            self._set(rd, Value(None, immediate + (address if opcode == Opcode.AUIPC else 0)))
        elif opcode == Opcode.IMMEDIATE:
            self._with_immediate(rd, funct3, rs1, immediate)
        elif opcode == Opcode.REGISTER and funct3 == _ADD:
            self._add_or_multiply(rd, funct7, rs1, rs2)
        elif opcode == Opcode.REGISTER and not funct7:
            self._set(rd, _bitwise(funct3, self._get(rs1), self._get(rs2)))
        elif opcode == Opcode.REGISTER or (opcode == Opcode.FLOAT and funct7 >> 2 in _FLOAT_TO_INTEGER):
            self._set(rd, UNKNOWN)
        elif opcode == Opcode.SYSTEM:
            self._set(rd if funct3 else A0, UNKNOWN)

    def _access(self, address: int, instruction: Instruction) -> None:
        pointer = self._get(instruction.rs1).plus(Value(None, instruction.immediate))
        is_word = instruction.access_bytes == WORD
        is_in_frame = pointer.base is FRAME and not pointer.stride and pointer.offset < 0
        if instruction.opcode in (Opcode.LOAD, Opcode.ATOMIC):
            stored = self._get(pointer.offset) if is_in_frame else UNKNOWN
            value = self._knowledge.loaded(address, pointer, self.state, stored) if is_word else UNKNOWN
            # The result of a conditional store says whether it succeeded.
            is_conditional_store = instruction.opcode == Opcode.ATOMIC and instruction.funct7 >> 2 == 3
            self._set(instruction.rd, UNKNOWN if is_conditional_store else value)
        elif instruction.opcode != Opcode.FLOAT_LOAD and is_in_frame:
            for offset in range(
                pointer.offset & -WORD, min(pointer.offset + instruction.access_bytes, 0), WORD
            ):
                self._set(offset, UNKNOWN)
            if instruction.opcode == Opcode.STORE and is_word:
                self._set(pointer.offset, self._get(instruction.rs2))

    def _with_immediate(self, rd: int, funct3: int, rs1: int, immediate: int) -> None:
        value = self._get(rs1)
        if funct3 == _ADD:
            known = self._multiple(rs1)
            self._set(rd, value.plus(Value(None, immediate)))
            if not immediate and rd != ZERO:
                self._multiples[rd] = known
        elif funct3 == _SHIFT_LEFT:
            self._scale(rd, rs1, 1 << (immediate & 31))
        elif funct3 == _AND and rd == SP:
            self._set(rd, value.plus(Value(None, _REALIGNED)))
        elif funct3 == _SHIFT_RIGHT:
            self._set(rd, UNKNOWN.times(max(value.alignment >> (immediate & 31), 1)))
        else:
            self._set(rd, _bitwise(funct3, value, Value(None, immediate)))

    def _add_or_multiply(self, rd: int, funct7: int, rs1: int, rs2: int) -> None:
        left, right = self._get(rs1), self._get(rs2)
        if funct7 == _MULTIPLY:
            if left.is_constant or right.is_constant:
                self._scale(rd, *((rs1, right.offset) if right.is_constant else (rs2, left.offset)))
            else:
                left, right = left.times(1), right.times(1)
                self._set(rd, UNKNOWN.times(gcd(left.offset, left.stride) * gcd(right.offset, right.stride)))
            return
        sign = -1 if funct7 == _SUBTRACT else 1
        (origin, value, factor), (other_origin, _, other_factor) = self._multiple(rs1), self._multiple(rs2)
        if origin is other_origin:
            self._set_multiple(rd, origin, value, factor + sign * other_factor)
        elif sign == 1:
            self._set(rd, left.plus(right))
        else:
            self._set(rd, UNKNOWN if right.base else left.plus(right.times(-1)))

    def _scale(self, rd: int, source: int, by: int) -> None:
        origin, value, factor = self._multiple(source)
        self._set_multiple(rd, origin, value, factor * by % (1 << 32))

    def _multiple(self, register: int) -> tuple[object, Value, int]:
        return self._multiples.setdefault(register, (object(), self._get(register), 1))

    def _set_multiple(self, rd: int, origin: object, value: Value, factor: int) -> None:
        self._set(rd, value.times(factor))
        if rd != ZERO:
            self._multiples[rd] = origin, value, factor

    def _get(self, key: int) -> Value:
        return self.state.get(key, UNKNOWN)

    def _set(self, key: int, value: Value) -> None:
        if key != ZERO:
            self._multiples.pop(key, None)
            if value == UNKNOWN:
                self.state.pop(key, None)
            else:
                self.state[key] = value
