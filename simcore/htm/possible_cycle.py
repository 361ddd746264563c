"""LogTM's deadlock avoidance. A transaction that NACKs an older one sets its flag.
With the flag set, it aborts when an older one NACKs it. Commit and abort clear the flag.
"""

from simcore.machine.jit import compiled
from simcore.machine.state import Core


@compiled
def on_nack_sent(holder: Core, to_older: bool) -> None:
    holder.possible_cycle |= to_older


@compiled
def must_abort(requester: Core, older_nackers: int) -> bool:
    return requester.possible_cycle and older_nackers != 0


@compiled
def on_attempt_end(core: Core) -> None:
    core.possible_cycle = False
