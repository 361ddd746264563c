"""Taking turns. Each core learns, for each static transaction, whether the queue would be quicker: whether it
keeps aborting, and takes longer than one run of it by each rival would. It then queues for a number of
commits, and for fewer if the queue proves empty or slower.
"""

from dataclasses import dataclass

from simcore import require_range
from simcore.rules import Attempt, Conflict, Cores, Rules, Start, per_core

SLOTS = 32  # static transactions beyond these share their state
CLOCK_BITS = 32
CLOCK_MASK = (1 << CLOCK_BITS) - 1
BAD_TURNS = 4  # end a full lease


@dataclass(frozen=True)
class TakeTurns(Rules):
    queues: bool = True
    queue_below: int = 2066  # instructions; to queue a long one in error would cost too much
    queue_signs: int = 2  # more than other commits, to start queueing
    queue_margin: float = 1.151  # times the queue's estimated round
    fewest_rivals: int = 8  # assumed until more have been met
    lease: int = 19  # commits

    rivals = per_core(Cores)
    is_under_way = per_core(bool)
    asked_at = per_core(bits=CLOCK_BITS)
    began_at = per_core(bits=CLOCK_BITS)  # moved on by the attempt's stalls
    nacked_at = per_core(bits=CLOCK_BITS)
    signs = per_core(bits=4, length=SLOTS)
    turns_left = per_core(bits=10, length=SLOTS)
    latency_unqueued = per_core(bits=CLOCK_BITS, length=SLOTS)

    def __post_init__(self) -> None:
        require_range(self, "queue_below", 0, 10**9)
        require_range(self, "queue_signs", 1, 15)
        require_range(self, "queue_margin", 0.0, 1000.0)
        require_range(self, "fewest_rivals", 1, 64)
        require_range(self, "lease", BAD_TURNS, 1023)

    def may_begin(self, me: Attempt) -> Start:
        if not self.is_under_way[me]:
            self.is_under_way[me], self.asked_at[me] = True, me.now & CLOCK_MASK
        return Start.QUEUED if self.queues and self.turns_left[me, me.transaction % SLOTS] else Start.PASS

    def on_begin(self, me: Attempt) -> None:
        self.began_at[me] = me.now & CLOCK_MASK

    def on_nack(self, me: Attempt, holder: Attempt, conflict: Conflict) -> None:
        self.rivals[me] |= holder
        self.rivals[holder] |= me
        if conflict.nacks:
            self.began_at[me] = (self.began_at[me] + me.now - self.nacked_at[me]) & CLOCK_MASK
        self.nacked_at[me] = me.now & CLOCK_MASK

    def on_commit(self, me: Attempt) -> None:
        slot, self.is_under_way[me] = me.transaction % SLOTS, False
        latency, run = (me.now - self.asked_at[me]) & CLOCK_MASK, (me.now - self.began_at[me]) & CLOCK_MASK
        if self.turns_left[me, slot]:
            has_paid = 2 * run < latency <= self.latency_unqueued[me, slot]
            used = 1 if has_paid else self.lease // BAD_TURNS
            self.turns_left[me, slot] = max(self.turns_left[me, slot] - used, 0)
            return
        one_round = run * max(len(self.rivals[me]), self.fewest_rivals)
        if not (me.aborts and me.instructions < self.queue_below and latency > self.queue_margin * one_round):
            self.signs[me, slot] = max(self.signs[me, slot] - 1, 0)
        elif self.signs[me, slot] + 1 < self.queue_signs:
            self.signs[me, slot] += 1
        else:
            self.turns_left[me, slot], self.latency_unqueued[me, slot] = self.lease, latency
