"""The integer instructions of `native_interpreter`, other than accesses."""

from functools import partial

from simcore.guest.isa import Op
from simcore.kernel.translator.frame import Frame
from simcore.kernel.translator.python_ops import SHARED, Writer


def _words(out: Frame) -> tuple[str, str]:
    left, right = out.operands()
    return out.convert("trunc", left, "i64", "i32"), out.convert("trunc", right, "i64", "i32")


def set_word(out: Frame, word: str) -> None:
    out.set(out.this.target, out.convert("sext", word, "i32", "i64"))


def _arithmetic(operation: str, out: Frame) -> None:
    set_word(out, out.compute(operation, *_words(out), "i32"))


def _shift(operation: str, out: Frame) -> None:
    left, right = _words(out)
    set_word(out, out.compute(operation, left, out.compute("and", right, 31, "i32"), "i32"))


def _multiply_high(out: Frame) -> None:
    (left, right), unsigned = _words(out), out.this.shift
    left = out.convert("zext" if unsigned > 1 else "sext", left, "i32", "i64")
    right = out.convert("zext" if unsigned else "sext", right, "i32", "i64")
    out.set(out.this.target, out.compute("ashr", out.compute("mul", left, right), 32))


def _divide(operation: str, out: Frame) -> None:
    """By neither 0 nor -1, at which the host could trap."""
    left, right = _words(out)
    out.hand_back_unless(out.compute("icmp ugt", out.compute("add", right, 1, "i32"), 1, "i32"))
    set_word(out, out.compute(("u" if out.this.shift else "s") + operation, left, right, "i32"))


def _compare(relation: str, out: Frame) -> None:
    out.set(
        out.this.target,
        out.convert("zext", out.compute(f"icmp {relation}", *_words(out), "i32"), "i1", "i64"),
    )


def _branch(relation: str, out: Frame) -> None:
    out.jump_if(out.compute(f"icmp {relation}", *_words(out), "i32"))


def _link_and_jump(out: Frame) -> None:
    out.set(out.this.left, out.immediate())
    out.jump()


def _jump_indirect(out: Frame) -> None:
    start = out.assumed.text_address
    offset = out.compute("sub", out.compute("and", out.compute("add", *out.operands()), -2), start)
    pc = out.intrinsic("fshr", "i64", offset, offset, 2)  # a misaligned one comes out huge
    out.hand_back_unless(out.compute("icmp ult", pc, out.assumed.text_length))
    out.set(out.this.target, start + 4 * out.pc + 4)
    out.jump_to(pc)


WRITERS: dict[int, Writer] = SHARED | {
    Op.ADD_32: partial(_arithmetic, "add"),
    Op.SUBTRACT_32: partial(_arithmetic, "sub"),
    Op.MULTIPLY_32: partial(_arithmetic, "mul"),
    Op.MULTIPLY_HIGH: _multiply_high,
    Op.DIVIDE_32: partial(_divide, "div"),
    Op.REMAINDER_32: partial(_divide, "rem"),
    Op.SHIFT_LEFT_32: partial(_shift, "shl"),
    Op.SHIFT_RIGHT_32: partial(_shift, "ashr"),
    Op.SHIFT_RIGHT_UNSIGNED: partial(_shift, "lshr"),
    Op.IS_LESS: partial(_compare, "slt"),
    Op.IS_BELOW: partial(_compare, "ult"),
    Op.IF_BELOW: partial(_branch, "ult"),
    Op.IF_NOT_BELOW: partial(_branch, "uge"),
    Op.LINK_AND_JUMP: _link_and_jump,
    Op.JUMP_INDIRECT: _jump_indirect,
}
