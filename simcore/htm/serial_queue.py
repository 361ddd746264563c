"""The serial queue, a chain of cores in order of asking. A broadcast finds its tail, and takes two links.
The turn passes on one link after its holder commits or gives it up.
"""

from simcore.machine.codes import Activity, EventKind, Phase
from simcore.machine.jit import compiled
from simcore.machine.recording import trace
from simcore.machine.state import NOBODY, Core, State
from simcore.machine.waiting import sleep, wake


@compiled
def join(state: State, core: Core) -> None:
    predecessor, state.chip.serial_tail = state.chip.serial_tail, core.index
    trace(state, core, EventKind.ENQUEUE, core.clock, 0, predecessor)
    sleep(state, core, Phase.AWAITING_SERIAL_TURN, Activity.MAGIC_WAITING, predecessor)
    core.clock += 2 * state.config.link_latency
    if predecessor == NOBODY:
        _give_turn(state, core, core.clock)
    else:
        state.cores[predecessor].next_in_serial_queue = core.index


@compiled
def pass_turn(state: State, core: Core) -> None:
    if not core.has_serial_turn:
        return
    successor, core.next_in_serial_queue, core.has_serial_turn = core.next_in_serial_queue, NOBODY, False
    if successor == NOBODY:
        state.chip.serial_tail = NOBODY
    else:
        _give_turn(state, state.cores[successor], core.clock + state.config.link_latency)


@compiled
def _give_turn(state: State, core: Core, cycle: int) -> None:
    core.has_serial_turn = True
    wake(state, core, cycle)
