"""The rules that a policy's keys stand for."""

from dataclasses import asdict

from simcore.policies.backoff import Backoff
from simcore.policies.committer_wins import CommitterWins
from simcore.policies.futile_stall import SerializeShort
from simcore.policies.glibc_retry import GlibcRetry
from simcore.policies.global_lock import GlobalLock
from simcore.policies.hybrid import OlderWriterWins
from simcore.policies.linear_backoff import LinearBackoff
from simcore.policies.magic_waiting import MagicWaiting
from simcore.policies.murcia_retry import MurciaRetry
from simcore.policies.possible_cycle import PossibleCycle
from simcore.policies.power_transactions import PowerTransactions
from simcore.policies.requester_wins import RequesterWins
from simcore.policies.starving_writer import SameEnemyLine, SameLine, SameLinePair
from simcore.policies.store_predictor import StorePredictor
from simcore.policies.timestamp import OlderWins
from simcore.policy import Policy
from simcore.rules import Rules

_RESOLUTIONS: dict[str, tuple[Rules, ...]] = {
    "possible_cycle": (PossibleCycle(),),
    "timestamp": (OlderWins(),),
    "hybrid": (OlderWriterWins(), PossibleCycle()),
    "requester_wins": (RequesterWins(),),
    "committer_wins": (CommitterWins(),),
    "global_lock": (GlobalLock(),),
    "none": (),
}
_WAITS = {
    "always": MagicWaiting,
    "same_line_pair": SameLinePair,
    "same_enemy_line": SameEnemyLine,
    "same_line": SameLine,
}


def rules_of(policy: Policy) -> tuple[Rules, ...]:
    """Its own `rules` come first, and so have the first word."""
    retry_logic = _retry_logic(policy)
    rules = [*policy.own_rules, *retry_logic, *_RESOLUTIONS[policy.resolution]]
    if policy.magic_wait in _WAITS:
        rules.append(_WAITS[policy.magic_wait](policy.wait_for))
    if policy.serialize:
        rules.append(SerializeShort(**asdict(policy.serialize)))
    if policy.store_predictor:
        rules.append(StorePredictor(policy.predictor_threshold, policy.predictor_entries))
    if policy.backoff and not any(isinstance(rule, MurciaRetry) for rule in retry_logic):
        rules.append((LinearBackoff if policy.versioning == "buffer" else Backoff)(policy.backoff_first))
    return tuple(rules)


def _retry_logic(policy: Policy) -> tuple[Rules, ...]:
    if policy.fallback == "none":
        return ()
    if policy.fallback == "glibc":
        return (GlibcRetry(policy.fallback_attempts or GlibcRetry.fallback_attempts),)
    kind = PowerTransactions if policy.fallback == "power" else MurciaRetry
    return (kind(policy.fallback_attempts or kind.fallback_attempts, policy.avoid_lemming, policy.backoff),)
