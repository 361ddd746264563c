"""Run random programs compiled and under CPython, and compare their results, output and memory.

`python -m tests.simcore.guest.fuzzing.compare FIRST LAST` tries that range of seeds.
"""

import argparse
import io
import linecache
import math
import re
import sys
from collections import Counter
from contextlib import redirect_stdout
from random import Random
from unittest.mock import patch

from simcore import CompileError, UserError, run_untimed
from simcore.guest import Memory, i64
from simcore.kernel import driver
from simcore.randomness import seeded_random
from tests.simcore.guest.fuzzing import world
from tests.simcore.guest.fuzzing.expressions import CONSTANTS, LARGE
from tests.simcore.guest.fuzzing.programs import Programs
from tests.support import define

FLOATS = (0.0, -0.0, 1.5, -3.25, 1e300, 5e-324, math.inf, math.nan)
FAULTS = {ZeroDivisionError: "division by zero", ValueError: "negative count", AssertionError: "assertion"}


class Disagreement(AssertionError):
    pass


def compare(seed):
    """How the seed's program ended: "agreed", "faulted" in both, or "refused" where it may be."""
    writer = Programs(Random(seed))
    source = writer.program()
    names = _defined(source)
    file = names["main"].__code__.co_filename
    try:
        expected = _outcome(names, seed, writer.is_wide, _interpreted)
        compiled, cost = _outcome_and_cost(names, seed, writer.is_wide)
    except CompileError as refusal:
        if writer.may_be_refused and str(refusal).startswith(f"{file}:"):
            return "refused"
        raise Disagreement(f"seed {seed} is refused: {refusal}\n{source}") from None
    finally:
        del linecache.cache[file]
    if compiled != expected:
        raise Disagreement(f"seed {seed} gives\n{compiled}\nand under CPython\n{expected}\n{source}")
    silent = re.sub(r"print\(.*(?<!flush=True)\)$", "pass", source, flags=re.MULTILINE)
    if silent != source and _outcome_and_cost(_defined(silent), seed, writer.is_wide)[1] != cost:
        raise Disagreement(f"seed {seed} takes another time without its prints\n{source}")
    return "faulted" if expected[0] in FAULTS.values() else "agreed"


def _defined(source):
    names = define(source, **{name: each for name, each in vars(world).items() if not name.startswith("_")})
    del names["pow"]  # math's
    return names


def _outcome_and_cost(names, seed, is_wide):
    states, run = [], driver.run
    with patch.object(driver, "run", lambda state: states.append(state) or run(state)):
        outcome = _outcome(names, seed, is_wide, _compiled)
    return outcome, (states[0].cores[0].clock, states[0].cores[0].memory_requests)


def _outcome(names, seed, is_wide, run):
    random, memory = Random(f"inputs {seed}"), Memory()

    def number():
        return random.choice([random.choice(CONSTANTS), i64(random.getrandbits(64)), random.randint(-9, 9)])

    with memory.activate(), seeded_random(seed, "run"), redirect_stdout(io.StringIO()) as output:
        names["world"] = world.World(memory, random)
        inputs = memory.array(i64, 3)
        inputs[0], inputs[1], inputs[2] = number(), number(), number()
        unsigned = random.choice([*LARGE, 5, random.getrandbits(64)]) if is_wide else random.getrandbits(32)
        result = run(names["main"], inputs, number(), unsigned, random.choice(FLOATS))
        next_draw = world.random.random()
    return result, output.getvalue(), next_draw, *names["world"].contents()


def _interpreted(main, *arguments):
    try:
        signed, unsigned, real = main(*arguments)
    except UnboundLocalError:
        return "unassigned"
    except tuple(FAULTS) as fault:
        return FAULTS[type(fault)]
    return repr((int(signed), int(unsigned), real))


def _compiled(main, *arguments):
    try:
        with patch("simcore.execution.MAX_UNTIMED_CYCLES", 10**7):  # a wrong program may never end
            return repr(run_untimed(main, *arguments))
    except CompileError:
        raise
    except UserError as fault:
        return next((each for each in FAULTS.values() if each in str(fault)), str(fault))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int)
    parser.add_argument("last", type=int)
    seeds, endings = parser.parse_args(), Counter()
    try:
        for seed in range(seeds.first, seeds.last + 1):
            try:
                endings[compare(seed)] += 1
            except Disagreement as disagreement:
                endings["disagreed"] += 1
                print(disagreement, flush=True)
    finally:
        print(dict(endings))
    return bool(endings["disagreed"])


if __name__ == "__main__":
    sys.exit(main())
