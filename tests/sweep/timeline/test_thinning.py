from simcore.result import Event
from sweep.timeline.nacks import repeats
from sweep.timeline.thinning import thinned


def nack(cycle, thread=0, other=1):
    return Event(cycle, thread, "nack", 64, other, "A")


def drawn(events):
    return [(arrow.nack.cycle, arrow.is_repeat) for arrow in thinned(events, cycles_per_row=100, clearance=1)]


def test_a_nack_is_news_again_in_a_new_stall_or_from_a_new_attempt():
    begin, grant = Event(2, 1, "begin", None, None, "Y"), Event(5, 0, "grant", 64, None, "A")
    events = [nack(0), nack(1), begin, nack(3), nack(4), grant, nack(6), nack(6, other=2)]
    assert [event.cycle for event, again in zip(events, repeats(events), strict=True) if again] == [1, 4]


def test_a_long_stall_keeps_its_first_nack_and_a_repeat_every_five_rows():
    stall = [nack(cycle) for cycle in range(0, 1300, 50)]
    assert drawn(stall) == [(0, False), (150, True), (650, True), (1150, True)]


def test_the_nack_that_causes_an_abort_wins_its_row():
    assert drawn([nack(0), nack(10, thread=1, other=0), Event(40, 1, "abort", 64, 0, "A")]) == [(10, False)]


def test_arrows_between_other_lanes_share_a_row():
    assert drawn([nack(0), nack(1, thread=2, other=3), nack(2, thread=0, other=3)]) == [
        (0, False),
        (1, False),
    ]
