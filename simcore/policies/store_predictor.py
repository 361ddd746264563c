"""The store predictor. A core remembers which load first touched each line. That load gains a point at the
first store to the line, and loses one at a commit without any. Above the threshold it acts as a store, and
takes no more part in the scoring. An abort forgets nothing.
"""

from dataclasses import dataclass

from simcore.rules import Access, Attempt, Rules, Table, per_core

STORED = (1 << 32) - 1  # in place of a load that has had its point


@dataclass(frozen=True)
class StorePredictor(Rules):
    predictor_threshold: int = 4
    predictor_entries: int = 256

    first_loads = per_core(Table(256, value_bits=32))  # by line
    scores = per_core(Table("predictor_entries", key_bits=32, value_bits=32))  # by load

    def acts_as_store(self, me: Attempt, access: Access) -> bool:
        first_loads = self.first_loads[me]
        if access.is_store:
            load = first_loads.get(access.line, STORED)
            if load != STORED:
                first_loads[access.line] = STORED
                self._score(me, load, 1)
        elif self.scores[me].get(access.instruction) > self.predictor_threshold:
            return True
        elif not first_loads.is_full and access.line not in first_loads:
            first_loads[access.line] = access.instruction
        return False

    def on_commit(self, me: Attempt) -> None:
        for line in self.first_loads[me]:
            self._score(me, self.first_loads[me][line], -1)
        self.first_loads[me].clear()

    def _score(self, me: Attempt, load: int, points: int) -> None:
        scores = self.scores[me]
        score = scores.get(load) + points
        if score <= 0:
            scores.discard(load)
        elif load in scores or not scores.is_full:
            scores[load] = score
