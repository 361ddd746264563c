"""Make integers from 2^63 up behave as in Python, or refuse them.

Only a program with such a constant is examined. A value that lies between 0 and 2^64 - 1 fills its register,
and gets a few more instructions wherever the sign matters. Of any other, only the low bits may be used.
"""

from dataclasses import replace
from types import FunctionType
from typing import Any

from simcore.guest.compiler import calls, unsigned
from simcore.guest.compiler.builder import Builder
from simcore.guest.compiler.ir import Function, Instruction, Label, liveness
from simcore.guest.compiler.range_flow import INTEGER_BRANCHES, RangeFlow, Registers, operands
from simcore.guest.compiler.ranges import HIGHEST, LOWEST, SIGNED, Range
from simcore.guest.compiler.scope import Scope
from simcore.guest.compiler.statements import lower_block
from simcore.guest.compiler.unit import LocatedError, Unit
from simcore.guest.compiler.values import Refusal, Register, TupleType, Type, Unsigned, Value, lift
from simcore.guest.isa import ZERO, Op
from simcore.guest.scalars import i64

_TOO_WIDE = (
    "an integer here may need more than a register's 64 bits; "
    "narrow it first, with i64(...), u32(...) or & 0xFFFFFFFFFFFFFFFF"
)
_ACCESSES = {Op.LOAD, Op.LOAD_UNSIGNED, Op.LOAD_F32, Op.STORE, Op.STORE_F32}


def correct(unit: Unit, entries: list[Function]) -> None:
    if not any(_is_wide(each) for function in unit.builders for each in function.instructions()):
        return
    flow = RangeFlow({function: liveness(function) for function in unit.builders}, entries)
    called = {each.callee for entry in entries for each in entry.instructions()}
    for function in (*unit.functions.values(), *entries):
        builder = unit.builders[function]
        body: list[Instruction | Label] = []
        for each in function.body:
            if isinstance(each, Label) or each not in flow.before:
                body.append(each)
                continue
            try:
                if each.op is Op.RETURN and function in called:  # CPython is given the result
                    _require(all(_is_whole(flow.before[each].get(part, SIGNED)) for part in each.passes))
                with builder.apart(each) as replacement:
                    _rewrite(unit, builder, each, flow.before[each])
            except Refusal as refusal:
                raise LocatedError.at(each.source, refusal) from None
            body += replacement or [each]
        function.body = body


def _is_wide(instruction: Instruction) -> bool:
    shifts_all_out = instruction.op is Op.SHIFT_RIGHT and instruction.immediate >= 64
    return shifts_all_out or not LOWEST <= instruction.immediate <= HIGHEST


def _rewrite(unit: Unit, builder: Builder, each: Instruction, registers: Registers) -> None:
    """Emit what must replace the instruction, if anything."""

    def run(routine: Any, *arguments: Value) -> Any:
        assert isinstance(routine, FunctionType)
        scope = Scope(unit, builder, unit.source_of(routine), lower_block)
        return calls.call_function(scope, routine, list(arguments), {}, force_inline=True)

    op, (left, right) = each.op, operands(each, registers)
    first, target = Register(each.left, int), Register(each.target, float if op is Op.TO_FLOAT else int)
    second = lift(i64(each.immediate)) if each.right == ZERO else Register(each.right, int)
    if op in INTEGER_BRANCHES or op in (Op.DIVIDE, Op.MODULO):
        if left.is_signed and right.is_signed:
            return
        _require_no_overflow(op, left, right)
        if op in INTEGER_BRANCHES and _is_whole(left) and (left.high < right.low or right.high < left.low):
            _require(right.right_bits == 64 and (left.wide or left.fits or op <= Op.IF_NOT_EQUAL))
            _branch(builder, each, lift(0), lift(1 if left.high < right.low else -1))
            return
        _require(_is_whole(left) and _is_whole(right))
        signs = (
            (True, True)
            if left.is_unsigned and right.is_unsigned
            else (not left.is_signed, not right.is_signed)
        )
        arguments = first, lift(signs[0]), second, lift(signs[1])
        if op not in INTEGER_BRANCHES:
            builder.assign(target, run(unsigned.divide, *arguments).items[op is Op.MODULO])
        elif not (all(signs) and op <= Op.IF_NOT_EQUAL):
            _branch(builder, each, *run(unsigned.order, *arguments).items)
    elif op in (Op.SHIFT_LEFT, Op.SHIFT_RIGHT):
        _require(right.is_signed and (left.wide or left.fits or not _is_wide(each)))
        if op is Op.SHIFT_RIGHT and left.is_unsigned and not left.is_signed:
            builder.assign(target, run(unsigned.shift_right, first, second))
    elif op is Op.TO_FLOAT and not left.is_signed:
        _require(left.is_unsigned)
        builder.assign(target, run(unsigned.to_float, first))
    elif op is Op.SIGN_EXTEND:
        _require(left.right_bits >= each.immediate)
    elif op in _ACCESSES or op in (Op.SWAP, Op.SWAP_UNSIGNED):
        _require(left.right_bits == right.right_bits == 64 and (op in _ACCESSES or right.is_signed))
        _require(op < Op.STORE or registers.get(each.target, SIGNED).right_bits >= 8 * each.width)
    elif op in (Op.WORK, Op.PAUSE, Op.TALLY):
        _require(right.is_signed)
    elif op is Op.RANDOM and not right.is_signed:
        raise Refusal("random chooses among fewer than 2^63 numbers; use random.getrandbits(64)")
    elif each.piece and not right.is_signed:
        _require(right.is_unsigned)
        signed_text = each.piece.text
        each.piece = each.piece._replace(text=lambda bits: signed_text(bits % 2**64))
    elif op is Op.HALT and builder.function.result_type:
        results = [registers.get(register, SIGNED) for register in each.passes]
        _require(all(map(_is_whole, results)))
        builder.function.result_type = _with_signs(builder.function.result_type, results)


def _branch(builder: Builder, branch: Instruction, left: Value, right: Value) -> None:
    builder.emit(branch.op, left=builder.register(left), label=branch.label, **builder.operand(right))


def _is_whole(value: Range) -> bool:
    return value.is_signed or value.is_unsigned


def _require(condition: bool) -> None:
    if not condition:
        raise Refusal(_TOO_WIDE)


def _require_no_overflow(op: Op, left: Range, right: Range) -> None:
    """`a * b % (2**64 - 59)` and `a + b < 2**63` expect an overflow, so it cannot be trusted not to occur."""
    if op not in (Op.IF_EQUAL, Op.IF_NOT_EQUAL) and right.constant is not None:
        _require(left.wide or left.fits)


def _with_signs(result_type: Type, results: list[Range]) -> Type:
    if isinstance(result_type, TupleType):
        return replace(result_type, items=tuple(_with_signs(item, results) for item in result_type.items))
    if isinstance(result_type, type) and not results.pop(0).is_signed and result_type is int:
        return Unsigned
    return result_type
