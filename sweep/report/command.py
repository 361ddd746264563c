"""What the commands that read a store share."""

import argparse
import sys
import warnings
from collections.abc import Callable
from typing import NoReturn

from simcore import UserError
from sweep.redaction import without_credentials
from sweep.report.text import printable


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(without_credentials(message))  # it quotes the arguments that it cannot place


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
    print(*map(printable, without_credentials(message).split("\n")), sep="\n", file=sys.stderr)
