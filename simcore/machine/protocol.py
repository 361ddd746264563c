"""What each kind of miss costs, from the machine's latencies and the protocol's own overheads.

Under `gems` the overheads are those measured on GEMS's simulator, Ruby, at three link latencies.
"""

from typing import NamedTuple

from simcore.settings import Machine

_L2_TAGS = 6  # a request that is passed on to another core reads nothing else of the L2
_CONTROLLERS = 2  # the two hand-overs between a cache and the network
_LAST_ACKNOWLEDGEMENT = 1  # of an upgrade
_MEMORY_CONTROLLER = 17  # beside the link to it
_UNBLOCK = 1  # for the directory to act on the requester's acknowledgement
_RETRY = 3
_DRAW_INSTRUCTIONS = 31


class Timing(NamedTuple):
    """The delays run from a request's probes until its answer, which the core then reads from its L1."""

    lookup_delay: int  # from the directory's starting on a request until its probes reach the other cores
    probe_delay: int  # the same from the miss, if the directory is free
    l2_delay: int
    forward_delay: int  # also of a NACK
    upgrade_delay: int
    memory_delay: int  # on top of one of those
    busy_delay: int  # from the answer until the directory is free
    retry_delay: int
    on_chip_jitter: bool
    backoff_draw_latency: int


def timing(machine: Machine) -> Timing:
    link, is_gems = machine.link_latency, machine.protocol == "gems"
    tags = min(_L2_TAGS, machine.l2_latency) if is_gems else machine.l2_latency
    probe = link + tags + link
    l2 = machine.l2_latency - tags + is_gems * _CONTROLLERS
    forward = machine.l1_latency + link + is_gems * _CONTROLLERS
    upgrade = max(l2, forward) + is_gems * _LAST_ACKNOWLEDGEMENT
    unblock = link if machine.unblock_latency is None else machine.unblock_latency
    # All threads share one random generator, so a draw loads its line from another core and upgrades it.
    draw = _DRAW_INSTRUCTIONS + 2 * (probe + machine.l1_latency) + forward + upgrade
    return Timing(
        lookup_delay=tags + link,
        probe_delay=probe,
        l2_delay=l2,
        forward_delay=forward,
        upgrade_delay=upgrade,
        memory_delay=machine.memory_latency + is_gems * (link + _MEMORY_CONTROLLER),
        busy_delay=unblock + is_gems * _UNBLOCK,
        retry_delay=is_gems * _RETRY,
        on_chip_jitter=not is_gems,
        backoff_draw_latency=draw if machine.backoff_draw_latency is None else machine.backoff_draw_latency,
    )
