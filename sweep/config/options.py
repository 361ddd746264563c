"""The keys at the root of the config, other than the groups."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from simcore import SettingError
from simcore.settings import DEFAULT_CYCLE_LIMIT, MAX_CYCLES, require_range
from sweep.config.schema import field_names

MAX_RUNS = 1_000_000
MAX_TRIALS = 10_000
MAX_SEED = 2**63 - 1


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """What every workload and policy is run under."""

    seeds: int | tuple[int, ...] = 1  # how many, or which
    threads: int | None = None  # None is each workload's own default
    check: bool = False
    cycle_limit: int = DEFAULT_CYCLE_LIMIT

    def __post_init__(self) -> None:
        if isinstance(self.seeds, tuple):
            _check_seeds("seeds", self.seeds)
        else:
            require_range(self, "seeds", 1, MAX_RUNS)
        require_range(self, "cycle_limit", 1, MAX_CYCLES)

    @property
    def each_seed(self) -> Sequence[int]:
        return self.seeds if isinstance(self.seeds, tuple) else range(self.seeds)


def _check_seeds(key: str, seeds: Sequence[int]) -> None:
    if not seeds:
        raise SettingError(key, "lists none; give a number of seeds, or a list such as [5,9]")
    for seed, count in Counter(seeds).items():
        if not 0 <= seed <= MAX_SEED:
            raise SettingError(key, f"a seed must be from 0 to {MAX_SEED:,}, not {seed:,}")
        if count > 1:
            raise SettingError(key, f"lists {seed} twice, and a seed always gives the same run")


@dataclass(frozen=True, kw_only=True)
class RayOptions:
    address: str | None = None
    actors: int | None = None  # None is one for each CPU

    def __post_init__(self) -> None:
        if self.actors is not None:
            require_range(self, "actors", 1, MAX_RUNS)


@dataclass(frozen=True, kw_only=True)
class Options:
    """Where and how a sweep runs. None of these changes a result."""

    out: str | None = None
    executor: Literal["ray", "inline"] = "ray"
    ray: RayOptions = field(default_factory=RayOptions)
    trace: bool = False
    trace_from: int = 0
    dry_run: bool = False
    repeat: str | None = None
    time_limit: float | None = 3600.0  # seconds of the wall clock for one run
    skip_invalid: bool = False
    baseline: str | None = None  # the policy that the report compares with; None is B, or else the first

    def __post_init__(self) -> None:
        if self.time_limit is not None:
            require_range(self, "time_limit", 0.001, 1e8)
        require_range(self, "trace_from", 0, MAX_CYCLES)
        if self.trace_from and not self.trace:
            raise SettingError("trace_from", "has no effect without trace=true")

    @property
    def first_traced_cycle(self) -> int | None:
        return self.trace_from if self.trace else None


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """The keys of `tmsweep search`, other than its space."""

    trials: int = 50
    objective: Literal["mean", "worst", "front"] = "mean"
    search_seed: int = 0
    held_out: str | tuple[str, ...] = ()  # workloads that no trial runs
    fresh_seeds: int | tuple[int, ...] = 5  # how many, or which
    parallel_trials: int = 8  # it decides what a trial learns from, so it does not follow the CPUs
    early_stopping: bool = True
    give_up: float = 10.0  # times the baseline's cycles
    winner: str | None = None  # its name; None adds _tuned to the policy's

    def __post_init__(self) -> None:
        require_range(self, "trials", 1, MAX_TRIALS)
        require_range(self, "parallel_trials", 1, MAX_TRIALS)
        require_range(self, "search_seed", 0, 2**32 - 1)
        require_range(self, "give_up", 1.0, 1e6)
        if isinstance(self.fresh_seeds, tuple):
            _check_seeds("fresh_seeds", self.fresh_seeds)
        else:
            require_range(self, "fresh_seeds", 1, MAX_TRIALS)


SEARCH_KEYS = ("space", *field_names(SearchOptions))
