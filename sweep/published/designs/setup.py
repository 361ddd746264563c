"""The designs and the settings that the findings are about."""

from dataclasses import replace
from functools import partial
from typing import Literal

from simcore import Policy, Signature

B = Policy()
LAZY = Policy(versioning="buffer", detection="lazy", resolution="committer_wins", backoff=False)
EAGER_LAZY = Policy(versioning="buffer", resolution="requester_wins")
_BestEffort = partial(Policy, versioning="cache", resolution="requester_wins", fallback="murcia")
RTM = _BestEffort(capacity="l2", interrupts="abort", nesting_limit=7)
TME = _BestEffort(capacity="l1", interrupts="defer", nesting_limit=255)

UNBOUNDED = {"B": B, "lazy": LAZY, "eager_lazy": EAGER_LAZY}
BEST_EFFORT = {"rtm": RTM, "tme": TME}

PREDICTOR = replace(B, store_predictor=True)
NO_BACKOFF = replace(EAGER_LAZY, backoff=False)
TIMESTAMP = replace(NO_BACKOFF, resolution="timestamp")
LEMMINGS = replace(RTM, avoid_lemming=False)
THREE_ATTEMPTS = replace(TME, fallback_attempts=3, avoid_lemming=False, backoff=False)

LIVELOCK_CYCLES = 100_000_000  # twelve times what B needs for Contention
THREAD_COUNTS = (2, 4, 8, 16, 31)
WAYS = 8
L1_KIB = (64, 32, 16, 8, 4, 2)
L2_SET_STRIDE = 1 << 20


def signed(kind: Literal["h3", "bit_select"], bits: int, hashes: int, parallel: bool = True) -> Policy:
    return replace(B, signature=Signature(kind=kind, bits=bits, hashes=hashes, parallel=parallel))
