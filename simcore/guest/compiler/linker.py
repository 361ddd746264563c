"""Lay compiled functions out as one table, behind a short stub for each thread."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from types import FunctionType, MethodType
from typing import Any, NamedTuple

import numpy as np

from simcore.errors import CompileError
from simcore.guest.compiler import asides, calls, wide_integers
from simcore.guest.compiler.cleanup import clean_up
from simcore.guest.compiler.functions import specialise
from simcore.guest.compiler.ir import Function, Instruction, Label
from simcore.guest.compiler.registers import allocate_registers, window_size
from simcore.guest.compiler.statements import lower_block
from simcore.guest.compiler.unit import LocatedError, Unit, Widened
from simcore.guest.compiler.values import (
    NONE,
    Maybe,
    Refusal,
    Static,
    TupleType,
    Type,
    Unsigned,
    leaves,
    lift,
)
from simcore.guest.isa import INSTRUCTION, Op, Program
from simcore.guest.memory import Memory
from simcore.guest.scalars import i64


class Entry(NamedTuple):
    """What one thread runs."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]


def compile_program(entries: Sequence[Entry]) -> tuple[Program, list[Type]]:
    """The program, and the type of what each entry leaves in its first registers."""
    unit, stubs = _lower(entries)
    wide_integers.correct(unit, stubs)
    _finish(unit)
    functions = [*stubs, *unit.functions.values()]
    positions = _positions(functions)
    located = [(each, function) for function in functions for each in function.instructions()]
    program = Program(
        code=np.array([_encode(each, function, positions) for each, function in located], INSTRUCTION),
        entries=tuple(positions[stub] for stub in stubs),
        sources=tuple(each.source for each, _ in located),
        accessed=tuple(each.accessed for each, _ in located),
        largest_window=max(map(window_size, functions)),
        transactions=tuple(unit.transactions),
        trap_messages=tuple(unit.trap_messages),
        pieces={pc: each.piece for pc, (each, _) in enumerate(located) if each.piece},
        peeks=any(each.is_free and Op.LOAD <= each.op <= Op.CALL for each, _ in located),
    )
    return program, [stub.result_type or NONE for stub in stubs]


def decode_result(result_type: Type, registers: Iterator[np.int64], memory: Memory) -> Any:
    """The Python value that these registers stand for."""
    if isinstance(result_type, Static):
        return result_type.object
    if isinstance(result_type, TupleType):
        items = [decode_result(item, registers, memory) for item in result_type.items]
        if result_type.named is Maybe:
            return items[1] if items[0] else None
        return tuple.__new__(result_type.named or tuple, items)
    bits = next(registers)
    if result_type is float:
        return float(bits.view(np.float64))
    if result_type is Unsigned:
        return int(bits.view(np.uint64))
    return int(bits) if result_type is int else memory.pointer(result_type, int(bits))


def _lower(entries: Sequence[Entry], keeps_overrides: bool = False) -> tuple[Unit, list[Function]]:
    """Arguments take their declared classes, which needs the least code, unless that hides an override."""
    variable_types: dict[object, Type] = {}
    stubs = None
    while stubs is None:
        unit = Unit(keeps_overrides, variable_types)
        with suppress(Widened):
            stubs = [_stub(unit, entry) for entry in entries]
    if not (misread := unit.misread_member()):
        return unit, stubs
    if keeps_overrides:
        raise LocatedError.at(misread[0], Refusal(misread[1]))
    return _lower(entries, keeps_overrides=True)


def _stub(unit: Unit, entry: Entry) -> Function:
    function, arguments = entry
    if isinstance(function, MethodType):
        arguments, function = (function.__self__, *arguments), function.__func__
    if not isinstance(function, FunctionType):
        raise CompileError(f"{function!r} is not a guest function")
    stub = Function(None)
    try:
        source = unit.source_of(function)
        builder = unit.builder_for(stub, source)
        parameters = calls.bind_parameters(unit, builder, source, list(map(lift, arguments)), {})
    except (Refusal, OverflowError) as refusal:
        code = function.__code__
        raise CompileError(f"{code.co_filename}:{code.co_firstlineno}: {refusal}") from None
    callee = specialise(unit, source, parameters, lower_block)
    value = calls.emit_call(builder, callee, parameters)
    stub.result_type = value.type
    result = builder.shared_storage(value.type, stub.incoming)
    builder.assign(result, value)
    builder.emit(Op.HALT, passes=tuple(map(builder.register, leaves(result))))
    builder.finish()
    return stub


def _finish(unit: Unit) -> None:
    for function, builder in unit.builders.items():
        try:
            if any(each.is_free for each in function.instructions()):
                asides.finish(function)
            else:
                allocate_registers(function, clean_up(function))
        except Refusal as refusal:
            raise LocatedError.at(builder.source, refusal) from None


def _positions(functions: list[Function]) -> dict[Function | Label, int]:
    positions: dict[Function | Label, int] = {}
    position = 0
    for function in functions:
        positions[function] = position
        for each in function.body:
            if isinstance(each, Label):
                positions[each] = position
            else:
                position += 1
    return positions


def _encode(each: Instruction, function: Function, positions: dict[Function | Label, int]) -> tuple[int, ...]:
    fields = vars(each).copy()
    if abs(each.immediate) >> 63:
        fields.update(immediate=i64(each.immediate))
    if each.label:
        fields.update(target=positions[each.label])
    elif each.callee:
        fields.update(
            target=positions[each.callee], left=function.own_registers, immediate=each.callee.stack_bytes
        )
    elif each.op is Op.BEGIN:
        fields.update(target=window_size(function))
    return tuple(fields[name] for name in INSTRUCTION.names or ())
