"""Brings Unicorn's floats up to the ratified standard.

Unicorn 2.1 neither makes nor checks NaN boxes, raises no flag for 0 x infinity + a quiet NaN, and lets a
signalling NaN win in fmin and fmax. Each instruction that it may get wrong becomes a jump to a patch after
the program, so that no address moves. Unicorn still does the arithmetic.
"""

from tests.simcore.native.oracle.encoding import FFLAGS, FLOAT, ZERO, constant, encode

# The patches work in the page at address 0, since they can reach it without a register.
_SAVED_INTEGER, _RESULT, _SAVED_FLOATS, _OPERANDS = 0, 8, 16, 48
_SCRATCH = 1
_CANONICAL_SINGLE = 0x7FC0_0000
_INVALID = 16
_EXTREMES = "fmin", "fmax"
_ZEROS, _INFINITIES = 0x18, 0x81  # as fclass has them
_FIELD_SHIFTS = 15, 20, 27
_OPCODES = {operation.bits & 0x7F for operation in FLOAT.values()}
_MASKS = {  # the bits that are neither a register nor a mode
    name: ~(31 << 7 | sum(31 << shift for shift in _FIELD_SHIFTS[: len(sources)]) | (7 << 12) * has_mode)
    for name, (_, _, sources, has_mode) in FLOAT.items()
}


def mended(words):
    program = list(words)
    for index, word in enumerate(words):
        name = _name_of(word)
        if name and _needs_patch(name):
            program[index] = encode("jal", imm=4 * (len(program) - index))
            program += _patch(name, word)
            program.append(encode("jal", imm=4 * (index + 1 - len(program))))
    assert 4 * len(program) < 1 << 20, "too long for a jump to span"
    return program


def _needs_patch(name):
    _, result, sources, _ = FLOAT[name]
    return ("s" in result + sources and name != "fmv.x.w") or len(sources) == 3 or name.startswith(_EXTREMES)


def _name_of(word):
    if word & 0x7F in _OPCODES:
        return next(name for name, mask in _MASKS.items() if word & mask == FLOAT[name].bits)
    return None


def _patch(name, word):
    """The operation on copies of its float operands in f0 to f2."""
    operation = FLOAT[name]
    destination = word >> 7 & 31
    sources = [word >> shift & 31 for shift in _FIELD_SHIFTS[: len(operation.sources)]]
    floats = [] if operation.sources == "x" else list(range(len(sources)))
    slots = [_OPERANDS + 8 * index for index in floats]

    code = [encode("fsd", 0, ZERO, sources[index], imm=slots[index]) for index in floats]
    code += [encode("fsd", 0, ZERO, index, imm=_SAVED_FLOATS + 8 * index) for index in range(3)]
    if "s" in operation.sources:
        code += _with_scratch([each for slot in slots for each in _check_box(slot)])
    code += [encode("fld", index, ZERO, imm=slots[index]) for index in floats]
    if len(floats) == 3:
        code += _with_scratch(_check_product(operation.result, 0, 1) + _check_product(operation.result, 1, 0))
    if name.startswith(_EXTREMES):
        code += _with_scratch(_quieten(operation.result, 0) + _quieten(operation.result, 1))
    mode = word >> 12 & 7 if operation.has_mode else 0
    code.append(encode(name, destination if operation.result == "x" else 0, *(floats or sources), mode=mode))
    code.append(encode("fsd", 0, ZERO, 0, imm=_RESULT))
    if operation.result == "s":
        code += _with_scratch([*constant(_SCRATCH, -1), encode("sw", 0, ZERO, _SCRATCH, imm=_RESULT + 4)])
    code += [encode("fld", index, ZERO, imm=_SAVED_FLOATS + 8 * index) for index in range(3)]
    if operation.result != "x":
        code.append(encode("fld", destination, ZERO, imm=_RESULT))
    return code


def _with_scratch(code):
    return [
        encode("sw", 0, ZERO, _SCRATCH, imm=_SAVED_INTEGER),
        *code,
        encode("lw", _SCRATCH, imm=_SAVED_INTEGER),
    ]


def _check_box(slot):
    """A single whose upper half is not all ones counts as the canonical NaN."""
    replace = [*constant(_SCRATCH, _CANONICAL_SINGLE), encode("sw", 0, ZERO, _SCRATCH, imm=slot)]
    test = [encode("lw", _SCRATCH, imm=slot + 4), encode("addi", _SCRATCH, _SCRATCH, imm=1)]
    return test + _unless_zero(replace)


def _check_product(kind, zero, infinity):
    code = [encode("csrrsi", ZERO, _INVALID, imm=FFLAGS)]
    for register, classes in ((zero, _ZEROS), (infinity, _INFINITIES)):
        test = [encode(f"fclass.{kind}", _SCRATCH, register), encode("andi", _SCRATCH, _SCRATCH, imm=classes)]
        code = test + _unless_zero(code)
    return code


def _quieten(kind, register):
    test = [encode(f"feq.{kind}", _SCRATCH, register, register), encode("xori", _SCRATCH, _SCRATCH, imm=1)]
    return test + _unless_zero([encode(f"fadd.{kind}", register, register, register)])


def _unless_zero(code):
    return [encode("beq", 0, _SCRATCH, imm=4 * (len(code) + 1)), *code]
