"""The speed of each design against B's: python -m benchmarks.designs [REVISION]

With a commit of this repository, it also gives B's speed against what it was there.
"""

import argparse
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from statistics import geometric_mean

from benchmarks.revisions import CHECKOUT, WORKLOADS, Engine, checked_out

DESIGNS = {
    **{name: (name, "") for name in ("lazy", "eager_lazy", "rtm", "tme")},
    "B with H3": ("B", "+policy.B.signature={kind:h3,bits:2048,hashes:4}"),
}
Trial = tuple[Engine, str, str]


def rates(trials: Sequence[Trial], workload: str, repeats: int) -> list[float]:
    """Memory requests a second, at best. The trials take turns."""
    rounds = [[engine.run(workload, *settings) for engine, *settings in trials] for _ in range(repeats)]
    return [max(run.requests / run.seconds for run in runs) for runs in zip(*rounds, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("revision", nargs="?")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        now = Engine(CHECKOUT, folder)
        trials = {name: (now, *settings) for name, settings in DESIGNS.items()}
        if options.revision:
            before = Engine(stack.enter_context(checked_out(options.revision)), folder)
            trials[f"B at {options.revision}"] = before, "B", ""
        print(f"{'requests a second / B':<22}", *(f"{name:>12}" for name in trials))
        rows = []
        for workload in WORKLOADS:
            base, *others = rates([(now, "B", ""), *trials.values()], workload, options.repeats)
            rows.append([rate / base for rate in others])
            print(f"{workload:<22}", *(f"{ratio:12.2f}" for ratio in rows[-1]), flush=True)
        print(
            f"{'geometric mean':<22}", *(f"{geometric_mean(each):12.2f}" for each in zip(*rows, strict=True))
        )


if __name__ == "__main__":
    main()
