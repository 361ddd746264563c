"""Claiming. A load that a store to its line usually follows takes that line as the store would, so two such
transactions never duel. Each core keeps count for each static load, claimed or not, so it also unlearns.
"""

from dataclasses import dataclass

from simcore import require_range
from simcore.rules import Access, Attempt, Rules, Table, per_core

LOADS = 251  # a prime, so that regular strides in the code share no counter
RECENT_LINES = 16
TAG_BITS, COUNT_BITS = 16, 6
STORED = LOADS  # in place of a load that has been credited


@dataclass(frozen=True)
class ClaimLoads(Rules):
    claims: bool = True
    claim_share: float = 0.65  # of a load's executions that a store must follow
    claim_doubt: float = 1.0  # executions without a store that every load starts with

    executed = per_core(bits=COUNT_BITS, length=LOADS)
    followed = per_core(bits=COUNT_BITS, length=LOADS)
    first_loads = per_core(Table(RECENT_LINES, key_bits=TAG_BITS, value_bits=8))  # by line

    def __post_init__(self) -> None:
        require_range(self, "claim_share", 0.0, 1.0)
        require_range(self, "claim_doubt", 0.0, 64.0)

    def acts_as_store(self, me: Attempt, access: Access) -> bool:
        first_loads, tag = self.first_loads[me], access.line % (1 << TAG_BITS)
        if not self.claims:
            return False
        if tag in first_loads:
            load = first_loads[tag]
            if access.is_store and load != STORED:
                self.followed[me, load] = min(self.followed[me, load] + 1, self.executed[me, load])
                first_loads[tag] = STORED
            return False
        if first_loads.is_full:
            first_loads.discard(first_loads.oldest)
        first_loads[tag] = STORED if access.is_store else access.instruction % LOADS
        return not access.is_store and self._predict_and_count(me, access.instruction % LOADS)

    def on_begin(self, me: Attempt) -> None:
        self.first_loads[me].clear()

    def _predict_and_count(self, me: Attempt, load: int) -> bool:
        executed, followed = self.executed[me, load], self.followed[me, load]
        ageing = int(executed == (1 << COUNT_BITS) - 1)
        self.executed[me, load], self.followed[me, load] = (executed >> ageing) + 1, followed >> ageing
        return followed > self.claim_share * (executed + self.claim_doubt)
