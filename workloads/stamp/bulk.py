"""Read many structs at once, so that a check of a large structure takes milliseconds."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from simcore import expect
from simcore.guest import Memory, Struct, sizeof


def read_fields(memory: Memory, struct: type[Struct], addresses: NDArray[Any]) -> NDArray[np.int32]:
    """A row for each field, in order, and a column for each address. Every field must be one word."""
    valid = (addresses > 0) & (addresses <= memory.end - sizeof(struct)) & (addresses % 4 == 0)
    expect(valid.all(), f"a pointer to a {struct.__name__} is wild")
    return memory.bytes.view(np.int32)[addresses // 4 + np.arange(sizeof(struct) // 4)[:, np.newaxis]]
