"""A hardware policy: its design, and the choice of its rules, as checked, immutable values."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from simcore.errors import SettingError
from simcore.rules import Rules
from simcore.settings import MAX_CYCLES, require_choice, require_range

Resolution = Literal[
    "possible_cycle", "timestamp", "hybrid", "requester_wins", "committer_wins", "global_lock", "none"
]
MagicWait = Literal["never", "always", "same_line_pair", "same_enemy_line", "same_line"]
WaitFor = Literal["youngest", "starved_writer", "oldest"]
Versioning = Literal["log", "buffer", "cache"]
Detection = Literal["eager", "lazy"]
Capacity = Literal["unbounded", "l1", "l2"]
Fallback = Literal["none", "murcia", "glibc", "power"]
Interrupts = Literal["suspend", "abort", "defer"]
SignatureKind = Literal["h3", "bit_select"]

MAX_ATTEMPTS = 65_535
# What the engine does itself, so that no rule can stand for it.
DESIGN_KEYS = ("versioning", "detection", "capacity", "interrupts", "nesting_limit", "signature")


@dataclass(frozen=True, kw_only=True)
class Signature:
    """Each core has one of this shape for its reads, and one for its writes."""

    kind: SignatureKind = "h3"
    bits: int = 2048
    hashes: int = 1
    parallel: bool = True  # each hash has its own share of the bits
    skip: int = 0  # low bits of the line's number that no hash looks at

    @property
    def bits_per_hash(self) -> int:
        return self.bits // self.hashes if self.parallel else self.bits

    def __post_init__(self) -> None:
        require_choice(self, "kind", get_args(SignatureKind))
        require_range(self, "bits", 1, 1 << 20)
        require_range(self, "hashes", 1, 16)
        require_choice(self, "parallel", (True, False))
        require_range(self, "skip", 0, 16)
        if self.bits_per_hash.bit_count() != 1 or (self.parallel and self.bits % self.hashes):
            each = f" for each of the {self.hashes} hashes" if self.parallel and self.hashes > 1 else ""
            raise SettingError("bits", f"must be a power of two{each}, and {self.bits:,} is not")


@dataclass(frozen=True, kw_only=True)
class Serialize:
    """When a core learns to run a static transaction through the serial queue."""

    a_tx: int = 4
    l_inst: int = 512
    s_inst: int = 128
    table_ids: int = 16

    def __post_init__(self) -> None:
        require_range(self, "a_tx", 1, MAX_CYCLES)
        require_range(self, "l_inst", 0, MAX_CYCLES)
        require_range(self, "s_inst", 0, self.l_inst)
        require_range(self, "table_ids", 1, 65_536)


@dataclass(frozen=True, kw_only=True)
class Policy:
    """Rules of the user's own, a choice of the shipped ones, and a design. The defaults are plain LogTM."""

    resolution: Resolution = "possible_cycle"
    backoff: bool = True
    magic_wait: MagicWait = "never"
    serialize: Serialize | None = None
    store_predictor: bool = False
    predictor_threshold: int = 4
    predictor_entries: int = 256
    wait_for: WaitFor = "youngest"
    backoff_first: bool = False
    rules: Rules | Sequence[Rules] = ()

    versioning: Versioning = "log"
    detection: Detection = "eager"
    capacity: Capacity = "unbounded"
    fallback: Fallback = "none"
    fallback_attempts: int | None = None  # None leaves it to the retry logic
    avoid_lemming: bool = True
    interrupts: Interrupts = "suspend"
    nesting_limit: int | None = None
    signature: Signature | None = None

    @property
    def own_rules(self) -> tuple[Rules, ...]:
        return tuple(self.rules) if isinstance(self.rules, list | tuple) else (self.rules,)  # type: ignore[return-value]

    def __post_init__(self) -> None:
        object.__setattr__(self, "rules", self.own_rules)
        for each in self.own_rules:
            if not isinstance(each, Rules):
                raise SettingError("rules", f"must be instances of simcore.rules.Rules, not {each!r}")
        self._check_each_key()
        self._check_design()
        self._check_resolution()
        if self.fallback == "none" and not self.own_rules:
            self.require_lock_if_limited(has_lock=False)

    def require_lock_if_limited(self, has_lock: bool) -> None:
        limits = {
            "capacity": self.capacity != "unbounded" and "is too large for the caches",
            "nesting_limit": self.nesting_limit is not None and "nests too deeply",
            "interrupts": self.interrupts == "abort" and "outlasts the time between two interrupts",
        }
        for key, failing in limits.items():
            if failing and not has_lock:
                raise SettingError(
                    "fallback",
                    f"under {key}={getattr(self, key)} a transaction that {failing} could never commit; "
                    "choose murcia, glibc or power, or give a rule the hook falls_back",
                )

    def require_logtm(self, key: str, cause: str) -> None:
        for other in (*DESIGN_KEYS, "fallback"):
            if getattr(self, other) != getattr(Policy, other):
                raise SettingError(key, f"{cause} runs no transactions, so it cannot go with `{other}`")

    def _check_each_key(self) -> None:
        for key, choices in (
            ("resolution", Resolution),
            ("magic_wait", MagicWait),
            ("wait_for", WaitFor),
            ("versioning", Versioning),
            ("detection", Detection),
            ("capacity", Capacity),
            ("fallback", Fallback),
            ("interrupts", Interrupts),
        ):
            require_choice(self, key, get_args(choices))
        for key in ("backoff", "backoff_first", "store_predictor", "avoid_lemming"):
            require_choice(self, key, (True, False))
        require_range(self, "predictor_threshold", 0, MAX_CYCLES)
        require_range(self, "predictor_entries", 1, 65_536)
        for key in ("fallback_attempts", "nesting_limit"):
            if getattr(self, key) is not None:
                require_range(self, key, 1, MAX_ATTEMPTS)
        if not isinstance(self.signature, Signature | None):
            raise SettingError("signature", f"must be a Signature or None, not {self.signature!r}")

    def _check_design(self) -> None:
        if self.detection == "lazy" and self.versioning != "buffer":
            raise SettingError(
                "versioning",
                "must be buffer under detection=lazy: many cores may have written a line, "
                f"and a {self.versioning} keeps the new data in the line itself",
            )
        if self.detection == "lazy" and self.capacity != "unbounded":
            raise SettingError(
                "capacity", "must be unbounded under detection=lazy, whose stores use no cache"
            )
        if self.detection == "lazy" and self.store_predictor:
            raise SettingError(
                "store_predictor", "is of no use under detection=lazy, whose stores take no line"
            )
        if self.versioning == "cache" and self.capacity == "unbounded":
            raise SettingError(
                "capacity", "must be l1 or l2 under versioning=cache, since the L1 is the buffer"
            )

    def _check_resolution(self) -> None:
        if self.resolution == "global_lock":
            self.require_logtm("resolution", "global_lock")
        if self.detection == "lazy" and self.resolution not in ("committer_wins", "none"):
            raise SettingError(
                "resolution",
                f"must be committer_wins under detection=lazy, not {self.resolution}: "
                "conflicts are found by a committer, which cannot abort or wait",
            )
        if self.detection == "eager" and self.resolution == "committer_wins":
            raise SettingError("resolution", "committer_wins needs detection=lazy; try requester_wins")
        # With a log, timestamps have always been accepted here.
        never_yields = self.resolution in ("requester_wins", "committer_wins") or (
            self.resolution == "timestamp" and self.versioning != "log"
        )
        if never_yields and self.magic_wait not in ("never", "always"):
            raise SettingError(
                "magic_wait",
                f"{self.magic_wait} acts when a NACK aborts a requester, which none does under "
                f"resolution={self.resolution}; it needs possible_cycle",
            )
