"""One search, from its space to its findings."""

from collections.abc import Mapping, Sequence
from typing import Any

from sweep.search import sampler
from sweep.search.bench import Bench
from sweep.search.final import Final
from sweep.search.findings import Findings
from sweep.search.loop import TrialLoop
from sweep.search.problem import Problem
from sweep.search.scoring import Measurement, Scorer
from sweep.search.space import Dimension
from sweep.search.trial import COMPLETE, Trial, best, front
from sweep.search.vetting import start_in


def run_search(
    problem: Problem, space: Sequence[Dimension], bench: Bench, record: Mapping[str, Any]
) -> Findings:
    """It has no finalists if no trial was complete."""
    search, weighs_bits = problem.search, problem.search.objective == "front"
    record = {**record, "optuna": sampler.VERSION}
    scorer = Scorer(problem, bench)
    start = Measurement(problem.points(problem.cast.tuned, {}, problem.searched))
    known = (
        each.points[cell].runs(cell.seeds) for each in (scorer.baseline, start) for cell in problem.searched
    )
    bench.record([*{run.run_id: run for runs in known for run in runs}.values()], record)
    scorer.measure_baseline(problem.units)
    scorer.require_baseline()
    scorer.submit(start, problem.units)

    first = start_in(space, problem)
    loop = TrialLoop(problem, scorer, sampler.Sampler(space, search.search_seed, weighs_bits, first), start)
    leader: Trial | None = None
    for ended, trial in enumerate(loop.run(), 1):
        if trial.state == COMPLETE and (not leader or trial.score < leader.score):
            leader = trial
        bench.progress.heading = f"{ended:,}/{search.trials:,} trials" + (
            f", best {leader.score:.3f}" if leader else ""
        )
    scorer.collect(start, problem.units)

    trials, finalists = loop.trials, []
    if winner := best(trials):
        bench.progress.heading = "final measurement"
        final = Final(problem, scorer, front(trials) if weighs_bits else [winner])
        bench.record(final.runs, record)
        finalists = final.measure(start)
    return Findings(problem, space, trials, finalists, sampler.importances(space, trials), first is not None)
