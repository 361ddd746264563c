"""What the fuzzers of input files share. `FUZZ_CASES=20000 pytest -s -k test_fuzz` runs them long."""

import bz2
import gzip
import lzma
import os
import random
from collections import Counter

from simcore import InputError

CASES = int(os.environ.get("FUZZ_CASES", 150))
COMPRESSORS = (
    lambda data: gzip.compress(data, mtime=0),
    bz2.compress,
    lambda data: lzma.compress(data, preset=0),
)
_SLIPS = [*"0123456789 \t\n,;.-+eED\"'#%()[]*&:!?|x\0\xa0\u2212", "NA", "9" * 30, "x" * 3000]


def fuzz(case):
    """Run `case` on each seed's generator. It asserts, and names its outcome."""
    outcomes = Counter()
    for seed in range(CASES):
        try:
            outcomes[case(random.Random(seed))] += 1
        except Exception as error:
            error.add_note(f"with seed {seed}")
            raise
    print(case.__name__, dict(outcomes))
    return outcomes


def attempt(read, *arguments, **options):
    """The result and None, or None and the refusal, which must be brief."""
    try:
        return read(*arguments, **options), None
    except InputError as error:
        assert len(str(error)) < 400 and "\n" not in str(error)
        return None, str(error)


def saved(rng, text):
    text = text.replace("\n", rng.choice(["\n", "\n", "\r\n", "\r"]))
    content = text.encode(rng.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16"]))
    return rng.choice(COMPRESSORS)(content) if rng.random() < 0.2 else content


def slipped(rng, text, start=0):
    """With a few characters typed, lost or changed."""
    for _ in range(rng.randint(1, 3)):
        place = rng.randint(start, len(text))
        text = text[:place] + rng.choice(["", rng.choice(_SLIPS)]) + text[place + rng.randint(0, 1) :]
    return text
