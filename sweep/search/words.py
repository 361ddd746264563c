"""The sentences of a search's report."""

from collections import Counter
from collections.abc import Sequence

from sweep.errors import counted
from sweep.report import estimate
from sweep.report.estimate import Estimate
from sweep.search.findings import Findings
from sweep.search.sampler import FEWEST_TO_RANK
from sweep.search.scoring import is_timed
from sweep.search.space import Choice, as_overrides
from sweep.search.trial import COMPLETE, Trial

_NAMED = 3


def measure(findings: Findings) -> str:
    timed = set(map(is_timed, findings.start.measurement.points.values()))
    return "cycles per commit" if timed == {True} else "cycles"


def headline(findings: Findings) -> str:
    winner, problem = findings.winners[0], findings.problem
    over = ""
    if len(problem.searched) > 1:
        over = ", in its worst case" if problem.search.objective == "worst" else ", on the geometric mean"
    if not winner.fresh:
        return f"{winner.name} won with {_figure(winner.in_search)}, but has no result on fresh seeds."
    text = (
        f"On fresh seeds, {winner.name} takes {_figure(winner.fresh)} times {problem.cast.baseline}'s "
        f"{measure(findings)}{over}. In the search it took {_figure(winner.in_search)}."
    )
    if problem.held_out:
        result = f"takes {_figure(winner.held_out)}" if winner.held_out else "has no result"
        text += f" On the held-out workloads it {result}."
    return text


def gain(findings: Findings) -> str:
    winner, start = findings.winners[0], findings.start
    assert winner.trial
    if findings.starts_in_space and winner.trial.number == 0:
        return f"No trial was faster than {start.name} as it was given, so the winner has the same settings."
    sentences = [_comparison(winner.fresh, start.fresh, "On fresh seeds", f"{start.name} as it was given")]
    if findings.problem.held_out:
        sentences.append(
            _comparison(winner.held_out, start.held_out, "On the held-out workloads", start.name)
        )
    return " ".join(filter(None, sentences))


def settings(findings: Findings) -> str:
    trial = findings.winners[0].trial
    assert trial
    return (
        f"It is trial {trial.number}: {as_overrides({findings.short(k): v for k, v in trial.values.items()})}"
    )


def warnings(findings: Findings) -> list[str]:
    """What the figures alone would hide."""
    winner = findings.winners[0]
    assert winner.trial
    lines = [
        f"{mishap.text.rstrip('.')}."
        for each in findings.finalists
        for mishap in each.measurement.mishaps.values()
    ]
    lines[_NAMED:] = [f"{len(lines) - _NAMED:,} more lack a result."] * (len(lines) > _NAMED)
    if (
        winner.fresh
        and winner.fresh.margin is not None
        and winner.fresh.margin < 1e-12 < abs(winner.fresh.value - 1)
    ):
        lines.append(
            "Every fresh seed gave the same result, so only held-out workloads can test this winner."
        )
    values, problem = winner.trial.values, findings.problem
    ends = [
        findings.short(each.key)
        for each in findings.space
        if not isinstance(each, Choice)
        and (beyond := each.beyond(values[each.key])) is not None
        and not problem.refusal_of({**values, each.key: beyond}, problem.searched)
    ]
    if ends:
        lines.append(f"The winner is at an end of the range of {', '.join(ends)}; a wider one may do better.")
    return lines


def tally(trials: Sequence[Trial]) -> str:
    states = Counter(trial.state for trial in sorted(trials, key=lambda trial: trial.state != COMPLETE))
    distinct = len({repr(trial.values) for trial in trials})
    repeats = f", of which {distinct:,} differ" if 1 < distinct < len(trials) else ""
    ends = ", ".join(f"{count:,} {state}" for state, count in states.items())
    return f"{counted(len(trials), 'trial')}{repeats}: {ends}."


def mishaps(trials: Sequence[Trial]) -> list[str]:
    """The first of each kind."""
    first = {trial.state: trial for trial in reversed(trials)}.values()
    return [
        f"Trial {each.number}: {each.mishap.text.rstrip('.')}."
        for each in sorted(first, key=lambda t: t.number)
        if each.mishap
    ]


def what_mattered(findings: Findings) -> str:
    if len(findings.space) < 2:
        return ""
    if len({trial.score for trial in findings.trials}) == 1 < len(findings.trials):
        return "Every trial had the same score, so no key mattered."
    if not findings.importances:
        return f"It takes {FEWEST_TO_RANK} different trials to rank the keys; the report plots each."
    shares = [f"{findings.short(key)} ({share:.0%})" for key, share in findings.importances.items()]
    return f"The keys that mattered most: {', '.join(shares[:_NAMED])}."


def _comparison(winner: Estimate | None, start: Estimate | None, where: str, name: str) -> str:
    if not (winner and start and (ratio := estimate.ratio(winner, start))):
        return f"{where}, {name} has no result to compare with." if winner else ""
    if ratio.margin is None:
        verdict = "one seed cannot tell that from chance"
    elif abs(ratio.value - 1) <= ratio.margin:
        verdict = "the difference is not significant"
    else:
        verdict = f"it is significantly {'faster' if ratio.value < 1 else 'slower'}"
    return f"{where}, its figure is {_figure(ratio)} times that of {name}: {verdict}."


def _figure(value: Estimate | None) -> str:
    assert value
    return f"{value.value:.3f}" + ("" if value.margin is None else f" ±{value.margin:.3f}")
