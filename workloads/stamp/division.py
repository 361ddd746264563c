"""How STAMP divides work among threads in advance."""

from simcore.guest import inline


@inline
def rounded_share(total: int, parts: int) -> int:
    return (total + parts // 2) // parts


def block_of(total: int, threads: int, tid: int) -> tuple[int, int]:
    """The start and stop of a thread's items. The last thread takes whatever the rounding left."""
    share = rounded_share(total, threads)
    start = min(tid * share, total)
    return start, total if tid == threads - 1 else min(start + share, total)
