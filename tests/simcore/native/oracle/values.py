"""Operands at and near the edges of each type: s for a single, d for a double and x for an integer."""

import struct
from itertools import product

BOX = 0xFFFF_FFFF << 32
INTEGERS = (
    *(0, 1, 2, 3, 31, 32, 33, 0x7F, 0x80, 0xFF, 0x7FFF, 0x8000, 0xFFFF, 0x1_0000),
    *(
        0x100_0001,
        0x100_0003,
        0x7FFF_FFBF,
        0x7FFF_FFC0,
        0xFEFF_FFFF,
        0xFFFF_FF80,
    ),  # a single must round these
    *(0x5555_5555, 0x7FFF_FFFF, 0x8000_0000, 0x8000_0001, 0xAAAA_AAAB, 0xFFFF_FFFE, 0xFFFF_FFFF),
)
_BITS = {"s": (23, 8), "d": (52, 11)}  # of the fraction and of the exponent


def bits_of(kind, number):
    if kind == "s":
        return BOX | struct.unpack("<I", struct.pack("<f", number))[0]
    return struct.unpack("<Q", struct.pack("<d", number))[0]


def _float(kind, sign, exponent, fraction):
    fraction_bits, exponent_bits = _BITS[kind]
    exponent = min(max(exponent, 0), (1 << exponent_bits) - 1)
    bits = (sign << exponent_bits | exponent) << fraction_bits | fraction & ((1 << fraction_bits) - 1)
    return BOX | bits if kind == "s" else bits


def _bias(kind):
    return (1 << (_BITS[kind][1] - 1)) - 1


def _specials(kind):
    """One of each class, and a single that is not boxed."""
    top, quiet = 2 * _bias(kind) + 1, 1 << (_BITS[kind][0] - 1)
    signed = (0, 0), (_bias(kind), 0), (top, 0)
    values = [_float(kind, sign, *fields) for sign in (0, 1) for fields in signed]
    values += [_float(kind, 0, 0, 1), _float(kind, 1, top - 1, -1), _float(kind, 1, top, quiet + 5)]
    return [*values, _float(kind, 0, top, 1), *([0xFFFF_FFFE_3F80_0000] if kind == "s" else [])]


def _edges(kind):
    one, precision = _bias(kind), _BITS[kind][0] + 1
    positive = (0, -1), (1, 0), (1, 1), (one - precision, 0), (one - 1, 0), (one - 1, -1), (one - 1, -2)
    positive += (one, 1), (one + 1, 1 << (precision - 2)), (2 * one - precision, 0), (2 * one, -1)
    negative = (0, 1), (1, 0), (one, 1), (one - precision, 1)
    values = [_float(kind, 0, *fields) for fields in positive]
    return _specials(kind) + values + [_float(kind, 1, *fields) for fields in negative]


def _conversion_edges(kind):
    """Halves, the limits of the integers and those of a single, each with both neighbours."""
    numbers = [0.5, 1.0, 1.5, 2.5, 4.0, 2**23 + 0.5, 2**31 - 1, 2**31 - 0.5, 2**31, 2**31 + 0.5, 2**31 + 1]
    numbers += [2**32 - 1, 2**32 - 0.5, 2**32, 2**52, 2**63, 2**64]
    if kind == "d":
        numbers += [1 + 2**-24, 1 + 3 * 2**-24, 2**128 - 2**104, 2**128 - 2**103, 2**128]
        numbers += [2**-126, 2**-126 - 2**-150, 2**-126 - 2**-151, 2**-149, 2**-150, 3 * 2**-150]
    return [bits_of(kind, sign * float(n)) + step for n in numbers for sign in (1, -1) for step in (-1, 0, 1)]


def edge_cases(sources):
    """Tuples of operands. The more that an operation takes, the fewer edges each of them visits."""
    kind = sources[0]
    if kind == "x":
        return list(product(INTEGERS, repeat=len(sources)))
    if len(sources) == 1:
        return [(value,) for value in _edges(kind) + _conversion_edges(kind)]
    return list(product(_edges(kind) if len(sources) == 2 else _specials(kind), repeat=len(sources)))


def _pattern(random, bits):
    """Long runs of equal bits make ties and carries, which uniform bits hardly ever do."""
    low, high = sorted(random.randrange(bits + 1) for _ in range(2))
    run = (1 << high) - (1 << low)
    choices = (
        random.getrandbits(bits),
        random.getrandbits(bits) >> low << low,
        run,
        ~run,
        1 << low | 1 << high,
    )
    return random.choice(choices) & ((1 << bits) - 1)


def random_value(random, kind, exponent=None):
    """A float is near 2 ** `exponent`, if that is given."""
    if kind == "x":
        return random.choice(INTEGERS) if random.random() < 0.3 else _pattern(random, 32)
    if exponent is None:
        if random.random() < 0.1:
            return random.choice(SPECIALS[kind])
        exponent = _random_exponent(random, kind)
    return _float(kind, random.getrandbits(1), exponent + _bias(kind), _pattern(random, _BITS[kind][0]))


def _random_exponent(random, kind):
    limit = _bias(kind)
    centre = random.choice((0, 0, 0, 0, 31, -limit, limit, -127, -150, 127, random.randint(-limit, limit)))
    return min(max(centre + random.randint(-3, 3), -limit), limit)


def random_case(random, name, sources):
    """Operands that often cancel, tie, or give a result at the edge of the range."""
    kind = sources[0]
    if kind == "x" or len(sources) == 1 or random.random() < 0.2:
        return tuple(random_value(random, kind) for _ in sources)
    precision = _BITS[kind][0] + 1
    first, result = _random_exponent(random, kind), _random_exponent(random, kind)
    gap = random.choice(
        (0, 0, 1, precision - 1, precision, precision + 1, random.randint(0, 2 * precision + 2))
    )
    gap *= random.choice((1, -1))
    if len(sources) == 3:
        exponents = first, result - first, result + gap
    elif name.startswith(("fmul", "fdiv")):
        exponents = first, result - first if name.startswith("fmul") else first - result
    else:
        exponents = first, first + gap
    return tuple(random_value(random, kind, exponent) for exponent in exponents)


SPECIALS = {kind: _specials(kind) for kind in _BITS}
