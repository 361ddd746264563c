"""The rules that a policy's keys stand for."""

from dataclasses import asdict

from simcore.policies.backoff import Backoff
from simcore.policies.futile_stall import SerializeShort
from simcore.policies.global_lock import GlobalLock
from simcore.policies.hybrid import OlderWriterWins
from simcore.policies.magic_waiting import MagicWaiting
from simcore.policies.possible_cycle import PossibleCycle
from simcore.policies.starving_writer import SameEnemyLine, SameLine, SameLinePair
from simcore.policies.store_predictor import StorePredictor
from simcore.policies.timestamp import OlderWins
from simcore.rules import Rules
from simcore.settings import Policy

_RESOLUTIONS: dict[str, tuple[Rules, ...]] = {
    "possible_cycle": (PossibleCycle(),),
    "timestamp": (OlderWins(),),
    "hybrid": (OlderWriterWins(), PossibleCycle()),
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
    rules = [*policy.own_rules, *_RESOLUTIONS[policy.resolution]]
    if policy.magic_wait in _WAITS:
        rules.append(_WAITS[policy.magic_wait](policy.wait_for))
    if policy.serialize:
        rules.append(SerializeShort(**asdict(policy.serialize)))
    if policy.store_predictor:
        rules.append(StorePredictor(policy.predictor_threshold, policy.predictor_entries))
    if policy.backoff:
        rules.append(Backoff(policy.backoff_first))
    return tuple(rules)
