"""Run random programs compiled and under CPython, and compare their results and their memory.

`python -m tests.simcore.guest.fuzzing.compare FIRST LAST` tries that range of seeds.
"""

import argparse
import linecache
import math
import sys
from collections import Counter
from random import Random

from simcore import CompileError, UserError, run_untimed
from simcore.guest import Memory, i64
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
    names = define(source, **{name: each for name, each in vars(world).items() if not name.startswith("_")})
    file = names["main"].__code__.co_filename
    try:
        expected = _outcome(names, seed, writer.is_wide, _interpreted)
        compiled = _outcome(names, seed, writer.is_wide, _compiled)
    except CompileError as refusal:
        if writer.may_be_refused and str(refusal).startswith(f"{file}:"):
            return "refused"
        raise Disagreement(f"seed {seed} is refused: {refusal}\n{source}") from None
    finally:
        del linecache.cache[file]
    if compiled != expected:
        raise Disagreement(f"seed {seed} gives\n{compiled}\nand under CPython\n{expected}\n{source}")
    return "faulted" if expected[0] in FAULTS.values() else "agreed"


def _outcome(names, seed, is_wide, run):
    random, memory = Random(f"inputs {seed}"), Memory()

    def number():
        return random.choice([random.choice(CONSTANTS), i64(random.getrandbits(64)), random.randint(-9, 9)])

    with memory.activate():
        names["world"] = world.World(memory, random)
        inputs = memory.array(i64, 3)
        inputs[0], inputs[1], inputs[2] = number(), number(), number()
        unsigned = random.choice([*LARGE, 5, random.getrandbits(64)]) if is_wide else random.getrandbits(32)
        result = run(names["main"], inputs, number(), unsigned, random.choice(FLOATS))
    return result, *names["world"].contents()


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
