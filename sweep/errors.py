"""Errors of the pipeline, and the wording that they share."""

import difflib
from collections.abc import Iterable

from simcore import UserError


class StoreError(UserError):
    """The store cannot be read or written."""


class ClusterError(UserError):
    """Ray cannot be reached, or has no node that can do the work."""


def suggest(word: object, choices: Iterable[str]) -> str:
    """A hint for a mistyped `word`: the nearest of `choices`, or else all of them."""
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(str(word).casefold(), by_folded, n=1)
    if nearest:
        return f"did you mean {by_folded[nearest[0]]}?"
    return f"choose from {', '.join(by_folded.values())}" if by_folded else "there are none"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
