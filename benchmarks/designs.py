"""The speed of each design against B's: python -m benchmarks.designs"""

from statistics import geometric_mean

from benchmarks.revisions import CHECKOUT, Case, Engine, ratios_to_first
from benchmarks.shipped import HTM_WORKLOADS, policy_settings

DESIGNS = {
    **{name: policy_settings(name) for name in ("B", "lazy", "eager_lazy", "rtm", "tme")},
    "B with H3": {"signature": {"kind": "h3", "bits": 2048, "hashes": 4}},
    "predictor": {"store_predictor": True},
}


def main() -> None:
    engine, rows = Engine(CHECKOUT), []
    print(f"{'requests a second / B':<22}", *(f"{name:>12}" for name in [*DESIGNS][1:]))
    for workload in HTM_WORKLOADS:
        cases = [Case(workload, policy) for policy in DESIGNS.values()]
        for case in cases:
            engine.warm(case)
        rows.append(ratios_to_first([(engine, case) for case in cases]))
        print(f"{workload:<22}", *(f"{ratio:12.2f}" for ratio in rows[-1]), flush=True)
    print(f"{'geometric mean':<22}", *(f"{geometric_mean(each):12.2f}" for each in zip(*rows, strict=True)))


if __name__ == "__main__":
    main()
