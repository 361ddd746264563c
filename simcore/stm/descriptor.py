"""The status word of one attempt at a transaction.

The word holds its descriptor's address, a stamp and the status. While the status is ACTIVE, the whole word
is the attempt's name, which stays unique when the descriptor is used again.
"""

from simcore.guest import cast, compare_and_swap, i32, i64, inline, u32
from simcore.stm.pool import Block

ACTIVE, COMMITTED, ABORTED = 0, 1, 2
STATUS_BITS = 3


class Descriptor(Block):
    word: i64
    contender: u32
    references: i32  # from locators


@inline
def descriptor_of(attempt: int) -> Descriptor:
    return cast(Descriptor, u32(attempt))


@inline
def is_active(attempt: int) -> bool:
    return descriptor_of(attempt).word == attempt


@inline
def end_as(attempt: int, status: int) -> bool:
    """Commit or abort the attempt, unless it has already ended."""
    return compare_and_swap(descriptor_of(attempt), "word", attempt, attempt + status)
