"""Turns Ctrl-C, SIGTERM and SIGHUP into one exception, which unwinds a sweep so that it saves its work."""

import signal
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

_received: list[int] = []


class Stopped(KeyboardInterrupt):
    def __init__(self, number: int) -> None:
        super().__init__()
        self.exit_code = 128 + number


def raise_if_stopped() -> None:
    """Compiled code and finalisers can swallow the handler's exception, so loops ask again."""
    if _received:
        raise Stopped(_received[0]) from None


@contextmanager
def stopping_on_signals(
    numbers: Sequence[int] = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP),
) -> Iterator[None]:
    # One that is ignored stays so, as under nohup.
    before = {n: signal.signal(n, _stop) for n in numbers if signal.getsignal(n) != signal.SIG_IGN}
    try:
        yield
    except BaseException:
        raise_if_stopped()  # Ray and Numba replace it with exceptions of their own
        raise
    finally:
        _received.clear()
        for number, handler in before.items():
            signal.signal(number, handler)


def _stop(number: int, _frame: object) -> None:
    _received.append(number)
    # An impatient second signal must not cut the saving short. A third does.
    if len(_received) != 2:
        raise_if_stopped()
