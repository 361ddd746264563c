"""What the loader of native programs and the kernel agree on: a thread's registers, and its pages."""

from enum import IntEnum

SP, TP, A0, A7 = 2, 4, 10, 17
FIRST_FLOAT = 32
(
    SINK,  # takes what is written to register 0
    FLOAT_STATUS,  # the rounding mode, above five flags
    RESERVED_ADDRESS,
    RESERVED_VALUE,
    SCRATCH,  # for an access that the kernel makes
    GATHERED,  # the bytes so far of a misaligned load
    COPY_FROM,  # these five serve the routine that copies a system call's results out
    COPY_TO,
    COPY_END,
    COPY_VALUE,
    COPY_RETURN,
    THREAD_ID,
    CLEARS_AT_EXIT,  # the address of a futex
    THREADS_SETTING,  # these three are what the hints read
    HEAP_SETTING,
    IS_TIMED,
    WINDOW,
) = range(64, 81)

BOX = -1 << 32  # above a single float
DYNAMIC_ROUNDING = 7

PAGE_SHIFT = 12
PAGES = 1 << 20
READABLE, WRITABLE = 1, 2


class Update(IntEnum):
    """The atomic operations, by their number in the instruction."""

    ADD = 0
    SWAP = 1
    XOR = 4
    OR = 8
    AND = 12
    MIN = 16
    MAX = 20
    MIN_UNSIGNED = 24
    MAX_UNSIGNED = 28
