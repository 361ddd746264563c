"""Each thread's random numbers: those of CPython's `random`, from a Mersenne Twister that can run backwards.

So all that an abort or a rewind has to restore is `Core.draws`, the count of words drawn.
"""

from typing import Any

from simcore.guest.isa import Draw
from simcore.machine.accounting import retire
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.state import Core, State

GENERATOR_WORDS = 624
_MIDDLE = 397
_TWIST = 0x9908B0DF
_TOP_BIT, _LOW_BITS = 0x80000000, 0x7FFFFFFF


@compiled_apart
def draw(state: State, core: Core, instruction: Any, operand: int) -> None:
    target = core.window + instruction.target
    if instruction.width == Draw.FRACTION:
        high = _word(state, core) >> 5
        state.float_registers[target] = (high << 26 | _word(state, core) >> 6) / 2.0**53
    elif instruction.width == Draw.BITS:
        state.registers[target] = _bits(state, core, operand)
    else:
        state.registers[target] = _below(state, core, max(operand, 1))
    retire(core)


@compiled
def _below(state: State, core: Core, bound: int) -> int:
    length, number = 1, bound
    while bound >> length:
        length += 1
    while number >= bound:
        number = _bits(state, core, length)
    return number


@compiled
def _bits(state: State, core: Core, count: int) -> int:
    number = 0
    for done in range(0, min(count, 64), 32):
        number |= _word(state, core) >> max(0, 32 + done - count) << done
    return number


@compiled_apart
def _word(state: State, core: Core) -> int:
    words = state.generators[core.index]
    while core.generated > core.draws:
        core.generated -= 1
        _step_back(words, core.generated)
    word = _step(words, core.draws)
    core.generated = core.draws = core.draws + 1
    word ^= word >> 11
    word ^= word << 7 & 0x9D2C5680
    word ^= word << 15 & 0xEFC60000
    return word ^ word >> 18


@compiled
def _step(words: Any, position: int) -> int:
    here, following, middle = _places(position)
    joined = words[here] & _TOP_BIT | words[following] & _LOW_BITS
    words[here] = words[middle] ^ joined >> 1 ^ (joined & 1) * _TWIST
    return words[here]


@compiled
def _step_back(words: Any, position: int) -> None:
    """It recovers the bits that the step read. The rest of the oldest word comes with the next step back."""
    here, following, middle = _places(position)
    twisted = words[here] ^ words[middle]
    is_odd = twisted >> 31
    joined = (twisted ^ is_odd * _TWIST) << 1 | is_odd
    words[here] = joined & _TOP_BIT
    words[following] = words[following] & _TOP_BIT | joined & _LOW_BITS


@compiled
def _places(position: int) -> tuple[Any, Any, Any]:
    return (
        position % GENERATOR_WORDS,
        (position + 1) % GENERATOR_WORDS,
        (position + _MIDDLE) % GENERATOR_WORDS,
    )
