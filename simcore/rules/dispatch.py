"""What the kernel calls: for each hook, the rules that have it, in order. This is compiled with them.

Each takes pairs of a rule's number and the rule, and talks to the kernel through its `Call`.
"""

from types import NoneType

from simcore.rules.base import Rules, Start, Verdict
from simcore.rules.primitives import of_call, raw, require, result_of, set_call, set_core, wrap
from simcore.rules.views import Access, Attempt, Conflict, Cores, Doom, Holder, Me

Numbered = tuple[tuple[int, Rules], ...]


def may_begin(rules: Numbered) -> Start:
    for number, rule in rules:
        set_call("rule", number)
        start = result_of(rule.may_begin, Start, _me())
        delays_rightly = raw(start) == raw(Start.LATER) or not of_call("backs_off")
        require(delays_rightly, "after pause or back_off, may_begin must return Start.LATER")
        if start:
            return start
    return Start.PASS


def falls_back(rules: Numbered) -> bool:
    for number, rule in rules:
        set_call("rule", number)
        if result_of(rule.falls_back, bool, _me()):
            return True
    return False


def on_begin(rules: Numbered) -> None:
    for _, rule in rules:
        result_of(rule.on_begin, NoneType, _me())


def acts_as_store(rules: Numbered) -> bool:
    answer = False
    for _, rule in rules:
        answer |= result_of(rule.acts_as_store, bool, _me(), wrap(Access, 0))
    return answer


def resolve(rules: Numbered) -> None:
    for holder in wrap(Cores, of_call("holders")):
        verdict = raw(_verdict(rules, holder))
        set_core(holder.core, "judged_under", of_call("rule"))
        if verdict == raw(Verdict.ABORT_HOLDER):
            set_call("victims", of_call("victims") | 1 << holder.core)
        elif verdict == raw(Verdict.ABORT_SELF):
            set_call("yields_to", holder.core)


def on_nack(rules: Numbered) -> None:
    for holder in wrap(Cores, of_call("holders")):
        for _, rule in rules:
            result_of(rule.on_nack, NoneType, _me(), wrap(Holder, holder.core), wrap(Conflict, holder.core))


def on_doom(rules: Numbered) -> None:
    for number, rule in rules:
        set_call("rule", number)
        result_of(rule.on_doom, NoneType, _me(), wrap(Doom, 0))


def on_abort(rules: Numbered) -> None:
    for _, rule in rules:
        result_of(rule.on_abort, NoneType, _me())


def on_commit(rules: Numbered) -> None:
    for _, rule in rules:
        result_of(rule.on_commit, NoneType, _me())


def _me() -> Attempt:
    return wrap(Me, of_call("me"))


def _verdict(rules: Numbered, holder: Attempt) -> Verdict:
    for number, rule in rules:
        verdict = result_of(
            rule.resolve, Verdict, _me(), wrap(Holder, holder.core), wrap(Conflict, holder.core)
        )
        if verdict:
            set_call("rule", number)
            return verdict
    set_call("rule", -1)
    return Verdict.WAIT


HOOKS = (may_begin, falls_back, on_begin, acts_as_store, resolve, on_nack, on_doom, on_abort, on_commit)
