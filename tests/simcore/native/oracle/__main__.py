"""Compares the engine with Unicorn for longer than the tests do: python -m tests.simcore.native.oracle."""

import argparse
import sys
from contextlib import suppress
from random import Random

from tests.simcore.native.oracle.comparison import FLAGS, SETTINGS, SITUATIONS, assert_agrees
from tests.simcore.native.oracle.encoding import FLOAT
from tests.simcore.native.oracle.program import Situation
from tests.simcore.native.oracle.sequences import random_program
from tests.simcore.native.oracle.tables import float_tables, programs_of
from tests.simcore.native.oracle.values import edge_cases, random_case


def _edge_programs():
    for name, operation in FLOAT.items():
        for flags in FLAGS:
            for program in programs_of(float_tables(name, edge_cases(operation.sources)), Situation(flags)):
                yield f"the edges of {name}", program


def _random_programs(seeds):
    """Each seed gives a sequence, and random operands for the float operation whose turn it is."""
    for seed in seeds:
        random, name = Random(seed), list(FLOAT)[seed % len(FLOAT)]
        yield f"seed {seed}", random_program(seed, random.choice(SITUATIONS))
        cases = [random_case(random, name, FLOAT[name].sources) for _ in range(500)]
        for program in programs_of(float_tables(name, cases), random.choice(SITUATIONS)):
            yield f"seed {seed}", program


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=200, help="how many seeds to try")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument(
        "--edges", action="store_true", help="try all floats' edge values instead, in every mode"
    )
    options = parser.parse_args()
    programs = (
        _edge_programs()
        if options.edges
        else _random_programs(range(options.first, options.first + options.seeds))
    )
    agreed = failed = 0
    with suppress(KeyboardInterrupt):
        for title, program in programs:
            try:
                assert_agrees(program, [Random(title).choice(SETTINGS)])
                agreed += 1
            except AssertionError as difference:
                failed += 1
                print(f"{title}: {difference}", flush=True)
    print(f"{agreed} of {agreed + failed} programs agree")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
