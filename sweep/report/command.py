"""What the commands that read a store share."""

import sys
import warnings
from collections.abc import Callable

from simcore import UserError
from sweep.report.text import printable


def run_command(action: Callable[[], None]) -> int:
    """Do `action`, with its warnings and refusals as plain lines, and return the exit code."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _complain(f"warning: {message}")
            action()
    except UserError as error:
        _complain(f"error: {error}")
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


def _complain(message: str) -> None:
    print(*map(printable, message.split("\n")), sep="\n", file=sys.stderr)
