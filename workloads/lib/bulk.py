"""Read many structs at once, so that a check of a large structure takes milliseconds."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from simcore import expect
from simcore.guest import Array, Memory, Struct, cast, i32, sizeof

_WORD = 4


def read_words(memory: Memory, struct: type[Struct], addresses: NDArray[Any]) -> NDArray[np.int32]:
    """A row for each word of the struct, and a column for each address."""
    size = sizeof(struct)
    valid = (addresses > 0) & (addresses <= memory.end - size) & (addresses & (_WORD - 1) == 0)
    expect(valid.all(), f"a pointer to a {struct.__name__} is wild")
    words = memory.view(cast(Array[i32], _WORD), memory.end // _WORD - 1)  # address 0 would be NULL
    structs = np.ndarray(len(words) - size // _WORD + 1, f"V{size}", words, strides=_WORD)  # they overlap
    return structs[addresses // _WORD - 1].view(np.int32).reshape(-1, size // _WORD).T
