from collections import Counter
from itertools import pairwise

import pytest

from simcore import CATEGORIES, Machine, conditions, simulate
from tests.support import POLICIES
from workloads.gems.deque import Deque

TICKING = Machine(interrupt_period=5000, interrupt_cost=300)


def traced(policy="H", **options):
    return simulate(Deque(ops=256), POLICIES[policy], TICKING, threads=8, trace=True, **options)


def clipped(spans, start, end):
    return tuple(
        span._replace(start=max(span.start, start), end=min(span.end, end))
        for span in spans
        if span.start < end and span.end > start
    )


@pytest.mark.parametrize("policy", ["B", "T", "H"])
def test_each_threads_spans_tile_the_run_and_add_up_to_its_categories(policy):
    result, spent = traced(policy), Counter()
    for thread in range(8):
        spans = [span for span in result.trace.spans if span.thread == thread]
        assert (spans[0].start, spans[-1].end) == (0, result.cycles)
        assert all(earlier.end == later.start for earlier, later in pairwise(spans))
        for span in spans:
            spent[span.category] += span.end - span.start
    assert spent == Counter({category: getattr(result, category) for category in CATEGORIES})


def test_a_trace_can_start_late():
    whole, late = traced().trace, traced(trace_from=20_000).trace
    assert late.events == tuple(event for event in whole.events if event.cycle >= 20_000)
    assert late.spans == clipped(whole.spans, 20_000, whole.end)


def test_a_full_trace_says_where_it_ends_and_is_right_up_to_there(monkeypatch):
    whole = traced()
    monkeypatch.setattr(conditions, "MAX_TRACE_ENTRIES", 1000)
    short = traced()
    assert short == whole
    assert (whole.trace.is_cut_short, short.trace.is_cut_short) == (False, True)
    assert 0 < short.trace.end < whole.cycles
    assert short.trace.events == tuple(event for event in whole.trace.events if event.cycle < short.trace.end)
    for ours, true in zip(short.trace.spans, clipped(whole.trace.spans, 0, short.trace.end), strict=True):
        assert ours == true or (ours == true._replace(category="unknown") and "_trans" in true.category)
