"""The instructions of `floats`, where they round to nearest, meet no NaN and raise no new flag."""

from functools import partial

from simcore.guest.isa import Op
from simcore.guest.riscv import BOX, DYNAMIC_ROUNDING, FLOAT_STATUS
from simcore.kernel import floats
from simcore.kernel.translator.frame import Frame
from simcore.kernel.translator.native_ops import set_word
from simcore.kernel.translator.python_ops import Writer

_LEAST_NORMAL = {"float": "0x3810000000000000", "double": "0x0010000000000000"}  # LLVM writes both as doubles
_INFINITY = "0x7FF0000000000000"


def _kind(out: Frame) -> str:
    return "float" if out.this.width == 4 else "double"


def _number(out: Frame, register: int, kind: str) -> str:
    if kind == "float":
        out.hand_back_unless(out.compute("icmp uge", out.get(register), BOX))
    return out.get_as(register, kind)


def _numbers(out: Frame) -> tuple[str, str]:
    return _number(out, out.this.left, _kind(out)), _number(out, out.this.right, _kind(out))


def _require_mode(out: Frame, wanted: int) -> None:
    mode = out.this.shift
    if mode != wanted:
        status = out.compute("lshr", out.get(FLOAT_STATUS), floats.MODE_SHIFT)
        out.hand_back_unless(out.compute("icmp eq", status if mode == DYNAMIC_ROUNDING else mode, wanted))


def _set_rounded(out: Frame, result: str, is_exact: str = "false") -> None:
    kind = _kind(out)
    _require_mode(out, floats.NEAREST)
    out.hand_back_unless(out.compute("fcmp ord", result, result, kind))
    if out.assumed.reads_float_flags:
        size, inexact = (
            out.intrinsic("fabs", kind, result),
            out.compute("and", out.get(FLOAT_STATUS), floats.INEXACT),
        )
        is_normal = out.compute(
            "and",
            out.compute("fcmp ogt", size, _LEAST_NORMAL[kind], kind),
            out.compute("fcmp olt", size, _INFINITY, kind),
            "i1",
        )
        raises_nothing_new = out.compute("and", is_normal, out.compute("icmp ne", inexact, 0), "i1")
        out.hand_back_unless(out.compute("or", raises_nothing_new, is_exact, "i1"))
    if kind == "float":
        bits = out.convert("zext", out.convert("bitcast", result, kind, "i32"), "i32", "i64")
        out.set(out.this.target, out.compute("or", bits, BOX))
    else:
        out.set(out.this.target, result, kind)


def _arithmetic(operation: str, out: Frame) -> None:
    _set_rounded(out, out.compute(operation, *_numbers(out), _kind(out)))


def _square_root(out: Frame) -> None:
    _set_rounded(out, out.intrinsic("sqrt", _kind(out), _number(out, out.this.left, _kind(out))))


def _fused(out: Frame) -> None:
    kind, immediate = _kind(out), out.this.immediate
    (first, second), addend = _numbers(out), _number(out, immediate >> 2, kind)
    first = out.value(f"fneg {kind} {first}") if immediate & 2 else first
    addend = out.value(f"fneg {kind} {addend}") if immediate & 1 else addend
    _set_rounded(out, out.intrinsic("fma", kind, first, second, addend))


def _resize(out: Frame) -> None:
    if _kind(out) == "float":
        _set_rounded(out, out.convert("fptrunc", _number(out, out.this.left, "double"), "double", "float"))
    else:
        _set_rounded(
            out, out.convert("fpext", _number(out, out.this.left, "float"), "float", "double"), "true"
        )


def _from_integer(out: Frame) -> None:
    word = out.convert("trunc", out.get(out.this.left), "i64", "i32")
    result = out.convert("uitofp" if out.this.immediate else "sitofp", word, "i32", _kind(out))
    _set_rounded(out, result, "true" if _kind(out) == "double" else "false")


def _to_integer(out: Frame) -> None:
    """Towards zero, as C does it."""
    kind, is_unsigned = _kind(out), out.this.immediate
    _require_mode(out, floats.TO_ZERO)
    number = _number(out, out.this.left, kind)
    out.hand_back_unless(out.compute("fcmp ogt", number, "-1.0" if is_unsigned else f"{-(2**31)}.0", kind))
    out.hand_back_unless(out.compute("fcmp olt", number, f"{2 ** (32 if is_unsigned else 31)}.0", kind))
    whole = out.convert("fptosi", number, kind, "i64")
    is_inexact = out.compute("fcmp one", out.convert("sitofp", whole, "i64", kind), number, kind)
    out.set(FLOAT_STATUS, out.compute("or", out.get(FLOAT_STATUS), out.choose(is_inexact, floats.INEXACT, 0)))
    set_word(out, out.convert("trunc", whole, "i64", "i32"))


def _sign(out: Frame) -> None:
    _numbers(out)  # for their boxes
    left, right, variant = out.get(out.this.left), out.get(out.this.right), out.this.shift
    if variant != floats.COPY:
        right = out.compute("xor", right, -1 if variant == floats.NEGATE else left)
    differing = out.compute(
        "and", out.compute("xor", left, right), 1 << 31 if out.this.width == 4 else -1 << 63
    )
    out.set(out.this.target, out.compute("xor", left, differing))


def _compare(out: Frame) -> None:
    first, second = _numbers(out)
    out.hand_back_unless(out.compute("fcmp ord", first, second, _kind(out)))
    relation = {floats.AT_MOST: "ole", floats.LESS: "olt"}.get(out.this.shift, "oeq")
    out.set(
        out.this.target,
        out.convert("zext", out.compute(f"fcmp {relation}", first, second, _kind(out)), "i1", "i64"),
    )


WRITERS: dict[int, Writer] = {
    Op.REAL_ADD: partial(_arithmetic, "fadd"),
    Op.REAL_SUBTRACT: partial(_arithmetic, "fsub"),
    Op.REAL_MULTIPLY: partial(_arithmetic, "fmul"),
    Op.REAL_DIVIDE: partial(_arithmetic, "fdiv"),
    Op.REAL_SQRT: _square_root,
    Op.REAL_FUSED: _fused,
    Op.REAL_RESIZE: _resize,
    Op.REAL_FROM_INTEGER: _from_integer,
    Op.REAL_TO_INTEGER: _to_integer,
    Op.REAL_SIGN: _sign,
    Op.REAL_COMPARE: _compare,
}
