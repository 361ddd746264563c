"""The pause between two looks at a flag."""

from simcore.guest import inline, pause


@inline
def pause_between_polls(poll_interval: int, waited: int) -> None:
    """A long wait polls less often, which spares the host and makes it at most 3% longer."""
    pause(max(poll_interval, waited >> 5))
