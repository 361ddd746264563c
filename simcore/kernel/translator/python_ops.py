"""The instructions of `interpreter`, other than accesses."""

from collections.abc import Callable
from functools import partial

from simcore.guest.isa import INSTRUCTION, LINK, STACK_POINTER, ZERO, Op
from simcore.kernel.translator.frame import Frame
from simcore.kernel.translator.text import Value
from simcore.machine.state import Core

Writer = Callable[[Frame], None]


def arithmetic(operation: str, out: Frame) -> None:
    out.set(out.this.target, out.compute(operation, *out.operands()))


def branch(relation: str, out: Frame) -> None:
    out.jump_if(out.compute(f"icmp {relation}", *out.operands()))


def _shift(operation: str, out: Frame) -> None:
    left, right = out.operands()
    _require_below(out, right, 64)
    out.set(out.this.target, out.compute(operation, left, right))


def _sign_extend(out: Frame) -> None:
    left, right = out.operands()
    spare = 64 - right if isinstance(right, int) else out.compute("sub", 64, right)
    _require_below(out, spare, 64)
    out.set(out.this.target, out.compute("ashr", out.compute("shl", left, spare), spare))


def _require_below(out: Frame, value: Value, bound: int) -> None:
    if not (isinstance(value, int) and 0 <= value < bound):
        out.hand_back_unless(out.compute("icmp ult", value, bound))


def _divide(gives_remainder: bool, out: Frame) -> None:
    """Only by a positive number."""
    left, right = out.operands()
    if not (isinstance(right, int) and right > 0):
        out.hand_back_unless(out.compute("icmp sgt", right, 0))
    # For a negative number, floor(n / d) is ~(~n / d).
    sign = out.compute("ashr", left, 63)
    quotient = out.compute("xor", out.compute("udiv", out.compute("xor", left, sign), right), sign)
    result = out.compute("sub", left, out.compute("mul", quotient, right)) if gives_remainder else quotient
    out.set(out.this.target, result)


def _floats(out: Frame) -> tuple[str, str]:
    return out.get_as(out.this.left, "double"), out.get_as(out.this.right, "double")


def _float_arithmetic(operation: str, out: Frame) -> None:
    left, right = _floats(out)
    if operation == "fdiv":
        out.hand_back_unless(out.compute("fcmp une", right, "0.0", "double"))
    out.set(out.this.target, out.compute(operation, left, right, "double"), "double")


def _of_one_float(out: Frame) -> None:
    op, number = out.this.op, out.get_as(out.this.left, "double")
    if op == Op.FLOAT_NEGATE:
        result = out.value(f"fneg double {number}")
    elif op == Op.FLOAT_ABS:
        result = out.intrinsic("fabs", "double", number)
    elif op == Op.SQRT:
        out.hand_back_unless(out.compute("fcmp oge", number, "0.0", "double"))
        result = out.intrinsic("sqrt", "double", number)
    else:
        result = out.convert("fpext", out.convert("fptrunc", number, "double", "float"), "float", "double")
    out.set(out.this.target, result, "double")


def _to_float(out: Frame) -> None:
    out.set(out.this.target, out.convert("sitofp", out.get(out.this.left), "i64", "double"), "double")


def _to_integer(out: Frame) -> None:
    number = out.get_as(out.this.left, "double")
    out.hand_back_unless(
        out.compute("fcmp olt", out.intrinsic("fabs", "double", number), f"{2**63}.0", "double")
    )
    whole = out.intrinsic("floor", "double", number) if out.this.op == Op.FLOOR else number
    out.set(out.this.target, out.convert("fptosi", whole, "double", "i64"))


def _float_branch(relation: str, out: Frame) -> None:
    out.jump_if(out.compute(f"fcmp {relation}", *_floats(out), "double"))


def _call(out: Frame) -> None:
    stack_pointer = out.compute("sub", out.get(STACK_POINTER), out.operands()[1])
    window = out.compute("add", out.read(out.core(), Core, "window"), out.this.left)
    out.hand_back_unless(out.compute("icmp sle", window, out.read(out.core(), Core, "window_limit")))
    out.hand_back_unless(out.compute("icmp sge", stack_pointer, out.read(out.core(), Core, "stack_limit")))
    _move_window(out, out.this.left)
    for register, value in ((ZERO, 0), (LINK, out.pc), (STACK_POINTER, stack_pointer)):
        out.set(register, value)
    out.jump()


def _return(out: Frame) -> None:
    link = out.get(LINK)
    call = out.element(out.part("code"), link, INSTRUCTION.itemsize)
    _move_window(out, out.compute("sub", 0, out.read(call, INSTRUCTION, "left")))
    out.jump_to(out.compute("add", link, 1))


def _move_window(out: Frame, registers: Value) -> None:
    out.increase(out.core(), Core, "window", registers)
    out.move_window(registers)


def _work(out: Frame) -> None:
    """None of it is done yet, since a translation is never entered here."""
    cycles = out.intrinsic("smax", "i64", out.operands()[1], 1)
    out.require(
        out.compute("icmp sle", cycles, out.compute("sub", out.fixed("limit"), out.clock())),
        out.detour("@stop", pc=out.pc),
    )
    out.carried["clock"] = out.add(out.carried["clock"], out.compute("sub", cycles, 1))


def _now(out: Frame) -> None:
    out.set(out.this.target, 0 if out.assumed.untimed else out.clock())


SHARED: dict[int, Writer] = {  # with native programs
    Op.AND: partial(arithmetic, "and"),
    Op.OR: partial(arithmetic, "or"),
    Op.XOR: partial(arithmetic, "xor"),
    Op.IF_EQUAL: partial(branch, "eq"),
    Op.IF_NOT_EQUAL: partial(branch, "ne"),
    Op.IF_LESS: partial(branch, "slt"),
    Op.IF_NOT_LESS: partial(branch, "sge"),
}
WRITERS: dict[int, Writer] = SHARED | {
    Op.ADD: partial(arithmetic, "add"),
    Op.SUBTRACT: partial(arithmetic, "sub"),
    Op.MULTIPLY: partial(arithmetic, "mul"),
    Op.DIVIDE: partial(_divide, False),
    Op.MODULO: partial(_divide, True),
    Op.SHIFT_LEFT: partial(_shift, "shl"),
    Op.SHIFT_RIGHT: partial(_shift, "ashr"),
    Op.SIGN_EXTEND: _sign_extend,
    Op.FLOAT_ADD: partial(_float_arithmetic, "fadd"),
    Op.FLOAT_SUBTRACT: partial(_float_arithmetic, "fsub"),
    Op.FLOAT_MULTIPLY: partial(_float_arithmetic, "fmul"),
    Op.FLOAT_DIVIDE: partial(_float_arithmetic, "fdiv"),
    **dict.fromkeys((Op.FLOAT_NEGATE, Op.FLOAT_ABS, Op.SQRT, Op.ROUND_TO_F32), _of_one_float),
    Op.TO_FLOAT: _to_float,
    Op.TRUNCATE: _to_integer,
    Op.FLOOR: _to_integer,
    Op.JUMP: Frame.jump,
    Op.IF_GREATER: partial(branch, "sgt"),
    Op.IF_NOT_GREATER: partial(branch, "sle"),
    Op.IF_FLOAT_EQUAL: partial(_float_branch, "oeq"),
    Op.IF_FLOAT_NOT_EQUAL: partial(_float_branch, "une"),
    Op.IF_FLOAT_LESS: partial(_float_branch, "olt"),
    Op.IF_FLOAT_NOT_LESS: partial(_float_branch, "uge"),
    Op.IF_FLOAT_AT_MOST: partial(_float_branch, "ole"),
    Op.IF_FLOAT_NOT_AT_MOST: partial(_float_branch, "ugt"),
    Op.CALL: _call,
    Op.RETURN: _return,
    Op.WORK: _work,
    Op.NOW: _now,
}
