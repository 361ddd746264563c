"""How many runs a node may do at once, learnt from the workers that it loses."""

from dataclasses import dataclass

_CALM_BATCHES = 16  # for each worker allowed, before one more is


@dataclass
class Crowding:
    limit: int | None = None  # None is one for each CPU
    _calm: int = 0

    def has_room(self, busy: int) -> bool:
        return self.limit is None or busy < self.limit

    def too_many(self, at_once: int) -> bool:
        """Halve that number. False if the limit is that low already, as when several die together."""
        fewer = max(1, at_once // 2)
        if not self.has_room(fewer):
            return False
        self.limit, self._calm = fewer, 0
        return True

    def survived(self) -> None:
        """Later runs may be smaller. A wrong guess costs one run's start, and counts against none."""
        self._calm += 1
        if self.limit is not None and self._calm >= _CALM_BATCHES * self.limit:
            self.limit, self._calm = self.limit + 1, 0
