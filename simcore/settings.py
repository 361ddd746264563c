"""The machine of a run, as a checked, immutable value, and the checks that all settings use."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal, get_args

from simcore.errors import SettingError

MAX_CORES = 64  # a set of cores is one 64-bit mask
MAX_THREADS = 1024
MAX_CACHE_BYTES = 1 << 30
MAX_LATENCY = 1_000_000
MAX_CYCLES = 1 << 50  # leaves room to pack a cycle and a core into one integer
DEFAULT_CYCLE_LIMIT = 2_000_000_000

Protocol = Literal["gems", "ideal"]


def require_range(owner: object, key: str, low: float, high: float) -> None:
    """Refuse `owner.key` unless it is a number from `low` to `high`; whole, if both bounds are."""
    value = getattr(owner, key)
    whole = isinstance(low, int) and isinstance(high, int)
    if isinstance(value, bool) or not isinstance(value, int if whole else (int, float)):
        raise SettingError(key, f"must be a {'whole ' if whole else ''}number, not {value!r}")
    if not low <= value <= high:
        raise SettingError(key, f"must be from {low:,} to {high:,}, not {value:,}")


def require_choice(owner: object, key: str, choices: Collection[object]) -> None:
    """Refuse `owner.key` unless it is one of `choices`."""
    value = getattr(owner, key)
    if value not in choices:
        raise SettingError(key, f"must be one of {', '.join(map(str, choices))}, not {value!r}")


@dataclass(frozen=True, kw_only=True)
class Machine:
    """Sizes in bytes and latencies in cycles. The defaults are the study's machine."""

    cores: int = 32
    clock_ghz: float = 1.0
    line_bytes: int = 64
    l1_bytes: int = 32 * 1024
    l1_ways: int = 4
    l1_latency: int = 3
    l2_bytes: int = 8 * 1024 * 1024
    l2_ways: int = 8
    l2_latency: int = 20
    memory_latency: int = 450
    link_latency: int = 14
    unblock_latency: int | None = None  # None is one link
    miss_jitter: int = 3
    trap_latency: int = field(default=144, metadata={"earlier_default": 100})
    undo_word_latency: int = 8
    backoff_iteration: int = field(default=18, metadata={"earlier_default": 12})
    interrupt_period: int = 0  # 0 is off
    interrupt_cost: int = 0
    time_slice: int = 0  # 0 allows only one thread for each core
    switch_latency: int = 0
    protocol: Protocol = field(default="gems", metadata={"when_absent": "ideal"})
    undo_line_latency: int = field(default=39, metadata={"when_absent": 0})
    restart_latency: int = field(default=55, metadata={"when_absent": 0})
    backoff_draw_latency: int | None = field(default=None, metadata={"when_absent": 0})  # None is derived
    token_latency: int = 0
    system_call_latency: int = 100

    def __post_init__(self) -> None:
        require_range(self, "cores", 1, MAX_CORES)
        require_choice(self, "line_bytes", (8, 16, 32, 64, 128, 256))
        self._check_geometry("l1")
        self._check_geometry("l2")
        # An instant L2 could take a line from the core that was just granted it, for ever.
        for key in ("l1_latency", "l2_latency", "backoff_iteration"):
            require_range(self, key, 1, MAX_LATENCY)
        for key in (
            "memory_latency",
            "link_latency",
            "miss_jitter",
            "trap_latency",
            "switch_latency",
            "undo_word_latency",
            "undo_line_latency",
            "restart_latency",
            "token_latency",
            "system_call_latency",
        ):
            require_range(self, key, 0, MAX_LATENCY)
        for key in ("unblock_latency", "backoff_draw_latency"):
            if getattr(self, key) is not None:
                require_range(self, key, 0, MAX_LATENCY)
        require_choice(self, "protocol", get_args(Protocol))
        require_range(self, "clock_ghz", 0.001, 1000.0)
        require_range(self, "time_slice", 0, MAX_CYCLES)
        require_range(self, "interrupt_period", 0, MAX_CYCLES)
        require_range(self, "interrupt_cost", 0, MAX_CYCLES)
        if 0 < self.interrupt_period <= self.interrupt_cost:
            raise SettingError("interrupt_cost", f"must be below interrupt_period, {self.interrupt_period:,}")

    def _check_geometry(self, level: str) -> None:
        require_range(self, f"{level}_ways", 1, 1024)
        require_range(self, f"{level}_bytes", 1, MAX_CACHE_BYTES)
        size, ways = getattr(self, f"{level}_bytes"), getattr(self, f"{level}_ways")
        sets, spare = divmod(size, ways * self.line_bytes)
        if spare or sets.bit_count() != 1:
            raise SettingError(
                f"{level}_bytes",
                f"{size:,} is not {ways} ways x {self.line_bytes}-byte lines x a power of two of sets",
            )
