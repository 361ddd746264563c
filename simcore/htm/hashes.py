"""A signature's hash functions, as tables. Both kinds are linear: a line's bit is the XOR of a word for each
set bit of its number. So a table for each byte of the number does for either.
"""

import numpy as np
from numpy.typing import NDArray

from simcore.policy import Signature

_NUMBER_BITS = 32
_SELECTABLE_BITS = 30
_H3_SEED = 3  # the words are wired into the chip, so they are the same in every run


def hash_tables(signature: Signature) -> NDArray[np.uint32]:
    """Indexed by the hash, the byte of a line's number, and that byte's value."""
    words = np.zeros((signature.hashes, _NUMBER_BITS), np.uint32)
    drawn = _h3_words(signature) if signature.kind == "h3" else _selecting_words(signature)
    words[:, signature.skip :] = drawn[:, : _NUMBER_BITS - signature.skip] % signature.bits_per_hash
    has_bit = np.arange(256)[:, None] >> np.arange(8) & 1
    tables = np.bitwise_xor.reduce(words.reshape(-1, 4, 1, 8) * has_bit, axis=3)
    if signature.parallel:
        tables[:, 0] ^= np.arange(signature.hashes)[:, None] * signature.bits_per_hash
    return tables.astype(np.uint32)


def _h3_words(signature: Signature) -> NDArray[np.uint32]:
    words = np.random.SeedSequence(_H3_SEED).generate_state(signature.hashes * _NUMBER_BITS)
    return words.astype(np.uint32).reshape(signature.hashes, _NUMBER_BITS)


def _selecting_words(signature: Signature) -> NDArray[np.uint32]:
    """The hashes take the number's bits in turn."""
    words = np.zeros((signature.hashes, _NUMBER_BITS), np.uint32)
    for index in range(signature.hashes):
        for bit in range(signature.bits_per_hash.bit_length() - 1):
            words[index, (index + signature.hashes * bit) % _SELECTABLE_BITS] |= 1 << bit
    return words
