"""The answer in sentences. Each function returns a paragraph, which is empty if there is nothing to say."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from simcore import CATEGORIES
from sweep.errors import counted
from sweep.report.answer.contest import Case, Contest, Sureness, is_ahead
from sweep.report.diagnosis.cause import explanation, main_cause
from sweep.report.diagnosis.change import what_changed
from sweep.report.diagnosis.pooling import hot_spots
from sweep.report.diagnosis.prices import LOST
from sweep.report.estimate import Estimate
from sweep.report.grid import Variant, group, spell, value_order
from sweep.report.points import Value
from sweep.report.sections.common import listing

FEW = 3  # names in a list
_FLAWS = {
    "failed": "failed",
    "cycle_limit": "met the cycle limit",
    "no commits": "committed nothing",
    "missing": "lacks its runs",
    "not run": "was not run",
}


def headline(contest: Contest) -> str:
    if not contest.cases:
        return _no_contest(contest)
    if contest.winner is None:
        return "There is no overall winner, since the policies have no results on the same workloads."
    ranking, name = contest.overall, contest.winner.label
    leads, tied = _leads(contest, contest.winner), _names(ranking.tied, 5)
    match ranking.sureness:
        case Sureness.UNOPPOSED:
            return f"{name} wins by default: no other policy has a result everywhere. {leads}".strip()
        case Sureness.TIE:
            return f"It is a tie: {tied} are exactly as fast. {leads}".strip()
        case Sureness.ONE_SEED:
            doubt = "One seed gives no interval, so the lead may be chance; try seeds=4."
            return f"{name} leads, on one seed. {leads} {doubt}"
        case Sureness.UNCLEAR:
            doubt = f"Its lead over {_names(ranking.within_reach)} is not significant."
            return f"No clear winner, but {name} leads. {leads} {doubt}"
    whom = " over every other policy" if len(ranking.scores) > 2 else ""
    return f"{name} wins. {leads} Its lead{whom} is significant."


def _no_contest(contest: Contest) -> str:
    if not any(contest.speeds.values()):
        return "There is no winner, since no policy finished all its runs of a workload and committed."
    if len(contest.policies) > 1:
        return "There is no winner, since no two policies have results for the same workload and setting."
    return f"Only {contest.baseline.label} ran. To compare policies, list several, as in 'policy=[B,T,H]'."


def _leads(contest: Contest, winner: Variant) -> str:
    ranking, baseline, parts = contest.overall, contest.baseline, []
    shared = contest.finished_by(baseline, contest.cases)
    if baseline not in ranking.tied and (lead := contest.speedup(winner, baseline, shared)):
        where = "" if len(shared) == len(contest.cases) else " where that has a result"
        parts.append(f"{times(lead)} times as fast as the baseline {baseline.label}{where}")
    runner_up = next((each for each in ranking.scores if each not in ranking.tied), baseline)
    if runner_up != baseline and (lead := contest.speedup(winner, runner_up, contest.cases)):
        parts.append(f"{times(lead)} times as fast as the runner-up {runner_up.label}")
    if not parts:
        return ""
    scope = _scope(contest.cases)
    subject = "each" if len(ranking.tied) > 1 else "it"
    return f"{scope} {subject} is {', and '.join(parts)}."


def _scope(cases: Sequence[Case]) -> str:
    workloads = [*group(cases, lambda case: case.workload.name)]
    if len(cases) == 1:
        return f"On {cases[0].label}"
    if len(workloads) == 1:
        return f"On {workloads[0]}, as a geometric mean over {len(cases):,} settings,"
    settings = " and their settings" if len(cases) > len(workloads) else ""
    return f"As a geometric mean over {len(workloads):,} workloads{settings},"


def left_out(contest: Contest) -> str:
    """The policies that are not ranked, and the cases that do not count."""
    if not contest.cases:
        return ""
    unranked = [each for each in contest.policies if each not in contest.overall.scores]
    sentences = []
    if unranked:
        reasons = "; ".join(_why_unranked(contest, each) for each in unranked[:FEW])
        more = f"; and {len(unranked) - FEW:,} more" if len(unranked) > FEW else ""
        sentences.append(f"Not ranked overall: {reasons}{more}.")
    counting = set(contest.cases)
    others = group(
        (case for case in contest.speeds if case not in counting), lambda c: bool(contest.speeds[c])
    )
    for has_result, reason in ((False, "no policy has a result"), (True, "only one policy ran")):
        if has_result in others:
            sentences.append(f"Left out, since {reason}: {_names(others[has_result])}.")
    return " ".join(sentences)


def _why_unranked(contest: Contest, policy: Variant) -> str:
    lacking = [case for case in contest.cases if policy not in contest.speeds[case]]
    first = max(lacking, key=lambda case: contest.has_failed(policy, case))
    flaw = str(contest.flaw(policy, first))
    text = f"{policy.label} {_FLAWS.get(flaw, f'ended as {flaw}')} on {first.label}"
    if len(lacking) > 1:
        text += f" and has no result in {len(lacking) - 1:,} more"
    lead = contest.winner and contest.speedup(
        policy, contest.winner, contest.finished_by(policy, contest.cases)
    )
    if contest.winner and lead and lead.value > 1:
        text += f", though elsewhere it is {times(lead)} times as fast as {contest.winner.label}"
    return text


def dependence(contest: Contest) -> str:
    """Whether the leader changes with the settings that the means run over."""
    if contest.winner is None or not contest.by_axis:
        return ""
    steady, sentences = [], []
    for axis, values in contest.by_axis.items():
        rankings = {value: contest.ranking(values[value]) for value in sorted(values, key=value_order)}
        leaders: dict[Variant, list[Value]] = {}
        for value, ranking in rankings.items():
            # A tie with the overall winner is no change of leader.
            leaders.setdefault(
                contest.winner if contest.winner in ranking.tied else ranking.leader, []
            ).append(value)
        if len(leaders) == 1:
            steady.append((next(iter(leaders)), axis))
            continue
        parts = [
            f"{leader.label} at {_values(own, [*rankings])}"
            + " (not significantly)" * all(rankings[value].sureness is Sureness.UNCLEAR for value in own)
            for leader, own in leaders.items()
        ]
        sentences.append(f"The leader depends on {axis}: {_joined(parts, 4)}.")
    if len(sentences) > FEW:
        sentences[FEW:] = [f"It depends on {counted(len(sentences) - FEW, 'more setting')} too."]
    for leader, pairs in group(steady, lambda pair: pair[0]).items():
        sentences.append(f"{leader.label} leads at every value of {listing((a for _, a in pairs), FEW)}.")
    settings = group(contest.cases, lambda case: case.setting)
    if len(next(iter(settings))) > 1:
        led = sum(contest.winner in contest.ranking(cases).tied for cases in settings.values())
        sentences.append(f"{contest.winner.label} leads at {led:,} of the {len(settings):,} combinations.")
    return " ".join(sentences)


def _values(own: Sequence[Value], every: Sequence[Value]) -> str:
    start = every.index(own[0])
    is_a_stretch = every[start : start + len(own)] == own and not isinstance(own[-1], str)
    return f"{own[0]} to {own[-1]}" if is_a_stretch and len(own) > 2 else listing(map(spell, own), FEW)


class Loss(NamedTuple):
    case: Case
    rival: Variant
    lead: Estimate  # the rival's


def _losses(contest: Contest, winner: Variant, rivals: Iterable[Variant]) -> list[Loss]:
    """In each case the fastest rival that is significantly ahead, or with one seed ahead at all."""
    found, wanted = [], set(rivals) - {winner}
    for case in contest.cases:
        speeds = contest.speeds[case]
        ahead = [p for p in speeds if p in wanted and is_ahead(speeds[p], speeds[winner]) is not False]
        rival = max(ahead, key=lambda policy: speeds[policy].value, default=None)
        if rival and (lead := contest.speedup(rival, winner, [case])):
            found.append(Loss(case, rival, lead))
    return sorted(found, key=lambda loss: -loss.lead.value)


def losses(contest: Contest) -> str:
    winner, baseline = contest.winner, contest.baseline
    if winner is None or len(contest.cases) == 1:
        return ""
    noun = "cases" if contest.by_axis else "workloads"
    surely = "" if contest.overall.scores[winner].margin is None else " significantly"
    beaten = _losses(contest, winner, contest.policies)
    if not beaten:
        return f"No policy is{surely} faster than {winner.label} on any of the {len(contest.cases):,} {noun}."
    worst = beaten[0]
    text = (
        f"{winner.label} loses{surely} on {len(beaten):,} of {len(contest.cases):,} {noun}, most on "
        f"{worst.case.label}, where {worst.rival.label} is {times(worst.lead)} times as fast."
    )
    if winner != baseline and len(contest.policies) > 2:
        behind = _losses(contest, winner, [baseline])
        if behind:
            where = _names([loss.case for loss in behind], 1 if contest.by_axis else FEW)
            text += f" It is{surely} slower than {baseline.label} on {where}."
        else:
            text += f" It is never{surely} slower than {baseline.label}."
        worst = behind[0] if behind else worst
    entries = contest.entries[worst.case]
    if change := what_changed(replace(entries[winner], baseline=entries[worst.rival].point)):
        where = f"On {worst.case.label}"
        subject = f"{winner.label} " if change.startswith(("Takes", "Commits")) else ""
        text += f" {where}, {subject}{change[0].lower()}{change[1:]}"
    return text


def causes(contest: Contest) -> str:
    """What the baseline loses its cycles to, and in detail where it loses the largest share."""
    baseline = contest.baseline
    points = {c: contest.entries[c][baseline].point for c in contest.finished_by(baseline, contest.speeds)}
    found = {case: main_cause(point) for case, point in points.items() if point.is_diagnosed}
    if not found:
        return ""
    worst = max(found, key=lambda case: points[case].amount(*LOST) / (points[case].amount(*CATEGORIES) or 1))
    why = explanation(points[worst], found[worst], hot_spots([points[worst]], 1).get(points[worst], ()))
    opening = f"The main cause of lost cycles under {baseline.label}"
    if len(found) == 1:
        return f"{opening}: {found[worst]}. {why}"
    counts = [f"{cause} on {count:,}" for cause, count in Counter(found.values()).most_common()]
    noun = "workloads" if len({case.workload.name for case in found}) == len(found) else "cases"
    return (
        f"{opening}, of {len(found):,} {noun}: {'; '.join(counts[:FEW])}. "
        f"It loses most on {worst.label} ({found[worst]}). {why}"
    )


def times(ratio: Estimate) -> str:
    """With enough decimals to tell it from 1."""
    gap = abs(ratio.value - 1)
    decimals = next((places for places in (2, 3, 4) if gap >= 2 * 10**-places), 5) if gap < 99 else 0
    margin = "" if ratio.margin is None else f" ±{ratio.margin:,.{decimals}f}"
    return f"{ratio.value:,.{decimals}f}{margin}"


def _names(named: Sequence[Variant] | Sequence[Case], most: int = FEW) -> str:
    labels = [each.label for each in named]
    if 1 < len(labels) <= most:
        return f"{', '.join(labels[:-1])} and {labels[-1]}"
    return listing(labels, most)


def _joined(parts: Sequence[str], most: int) -> str:
    return "; ".join(parts[:most]) + (f"; and {len(parts) - most:,} more" if len(parts) > most else "")


def paragraphs(contest: Contest) -> Iterator[str]:
    """The headline, and then the rest in reading order."""
    return filter(None, (say(contest) for say in (headline, left_out, dependence, losses, causes)))
