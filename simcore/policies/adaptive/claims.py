"""Claiming. A load that a store to its line usually follows takes that line as the store would, so two such
transactions never duel. Each core keeps count for each static load, claimed or not, so it also unlearns.

The counts are tagged, because one wrong claim of a line that all read makes long transactions run in turn.
"""

from dataclasses import dataclass

from simcore import require_range
from simcore.rules import Access, Attempt, Rules, Table, per_core

ENTRIES = 127  # a prime, so that regular strides in the code spread evenly
RECENT_LINES = 16
LINE_BITS, TAG_BITS, LOAD_BITS, COUNT_BITS = 24, 16, 23, 6
STORED = 0  # in place of a load that has been credited


@dataclass(frozen=True)
class ClaimLoads(Rules):
    claims: bool = True
    claim_share: float = 0.6957  # of a load's executions that a store must follow
    claim_doubt: float = 0.547  # executions without a store that every load starts with

    tags = per_core(bits=TAG_BITS, length=ENTRIES)
    executed = per_core(bits=COUNT_BITS, length=ENTRIES)
    followed = per_core(bits=COUNT_BITS, length=ENTRIES)
    first_loads = per_core(Table(RECENT_LINES, key_bits=LINE_BITS, value_bits=LOAD_BITS))  # by line

    def __post_init__(self) -> None:
        require_range(self, "claim_share", 0.0, 1.0)
        require_range(self, "claim_doubt", 0.0, 64.0)

    def acts_as_store(self, me: Attempt, access: Access) -> bool:
        first_loads, line = self.first_loads[me], access.line % (1 << LINE_BITS)
        if not self.claims:
            return False
        if line in first_loads:
            if access.is_store and first_loads[line] != STORED:
                self._credit(me, first_loads[line])
                first_loads[line] = STORED
            return False
        if first_loads.is_full:
            first_loads.discard(first_loads.oldest)
        load = ENTRIES + access.instruction % (ENTRIES * ((1 << TAG_BITS) - 1))  # so no tag is 0
        first_loads[line] = STORED if access.is_store else load
        return not access.is_store and self._predict_and_count(me, load)

    def on_begin(self, me: Attempt) -> None:
        self.first_loads[me].clear()

    def _credit(self, me: Attempt, load: int) -> None:
        """Only now does a load get an entry, so the many that are never followed displace none."""
        tag, entry = divmod(load, ENTRIES)
        if self.tags[me, entry] != tag:
            self.tags[me, entry], self.executed[me, entry], self.followed[me, entry] = tag, 1, 0
        self.followed[me, entry] = min(self.followed[me, entry] + 1, self.executed[me, entry])

    def _predict_and_count(self, me: Attempt, load: int) -> bool:
        tag, entry = divmod(load, ENTRIES)
        if self.tags[me, entry] != tag:
            return False
        executed, followed = self.executed[me, entry], self.followed[me, entry]
        ageing = int(executed == (1 << COUNT_BITS) - 1)
        self.executed[me, entry], self.followed[me, entry] = (executed >> ageing) + 1, followed >> ageing
        return followed > self.claim_share * (executed + self.claim_doubt)
