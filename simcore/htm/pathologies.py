"""Measure why cycles are lost. Nothing here affects the run.

A conflict is a request's first NACK, or its aborting of a holder. It is booked to a site: the line, the
requester's instruction and the instruction that marked the line. A NACKed try's cycles go to that site.
"""

from simcore.htm.age import is_older
from simcore.htm.marks import marks_on
from simcore.htm.publishing import is_committing
from simcore.machine.accounting import is_stalled
from simcore.machine.bits import lowest_core, without_lowest
from simcore.machine.codes import Activity, Sharing
from simcore.machine.directory import holders_of
from simcore.machine.jit import compiled
from simcore.machine.line_queue import has_request
from simcore.machine.state import EXACT_BUCKETS, Core, Marks, State

_PROBES = 16
OVERFLOW_SITES = len(Sharing)  # the first sites take the conflicts that the table has no room for


@compiled
def on_conflict(state: State, requester: Core) -> None:
    if not state.config.diagnosing or is_stalled(requester):
        return
    number = requester.request_line
    holders = holders_of(state.lines[number], requester)
    holder = state.cores[lowest_core(holders or state.call.holders)]
    marks, sharing = marks_on(state, holder, number), Sharing.FALSE if holders else Sharing.ALIAS
    if _held_bytes(state, holder, marks, requester) & requester.request_bytes and holders:
        sharing = Sharing.TRUE
    holders = without_lowest(holders)
    while holders and sharing == Sharing.FALSE:
        candidate = state.cores[lowest_core(holders)]
        its_marks = marks_on(state, candidate, number)
        if _held_bytes(state, candidate, its_marks, requester) & requester.request_bytes:
            holder, marks, sharing = candidate, its_marks, Sharing.TRUE
        holders = without_lowest(holders)
    holder_pc = marks.write_pc if _visibly_written(state, holder, marks) else marks.read_pc
    holder_pc = holder.checkpoint_pc if sharing == Sharing.ALIAS else int(holder_pc)
    pc = int(marks_on(state, requester, number).write_pc) if is_committing(state, requester) else requester.pc
    requester.site = _find_site(state, number, pc, holder_pc, sharing)
    site = state.sites[requester.site]
    if not site.conflicts:
        held = _held_bytes(state, holder, marks, requester)
        site.address = _first_address(state, number, requester.request_bytes)
        site.holder_address = _first_address(state, number, held & requester.request_bytes or held)
    site.conflicts += 1


@compiled
def on_nacked_try(state: State, requester: Core, nackers: int, cycles: int) -> None:
    """The awaited attempt is the NACKer that began last."""
    if not state.config.diagnosing:
        return
    if not is_stalled(requester):
        requester.first_asked = requester.request_issued
    state.sites[requester.site].stall_cycles += cycles
    awaited, is_overtaken, is_behind_starving = lowest_core(nackers), False, False
    while nackers:  # in one pass and with no branches, since the host could predict none of them
        nacker = state.cores[lowest_core(nackers)]
        awaited = nacker.index if nacker.timestamp >= state.cores[awaited].timestamp else awaited
        is_overtaken |= (nacker.attempt_began > requester.first_asked) & (nacker.bit & state.call.writer == 0)
        # One that starves for this same line is a rival in a duel.
        is_behind_starving |= _is_starving(nacker) & (nacker.request_line != requester.request_line)
        nackers = without_lowest(nackers)
    state.cores[awaited].stall_caused += cycles
    requester.was_overtaken = is_overtaken
    state.chip.starving_cycles += cycles if is_overtaken else 0
    state.chip.behind_starving_cycles += cycles if is_behind_starving and not is_overtaken else 0


@compiled
def on_doomed(state: State, victim: Core, enemy: Core, requester: Core) -> None:
    if state.config.diagnosing:
        state.sites[requester.site].aborts += 1
        state.aborted_by[victim.transaction, enemy.transaction if enemy.depth else len(state.profiles)] += 1
        is_duel = _is_duel(state, victim, requester.request_line, requester.clock)
        state.chip.duelling_upgrades += is_duel
        victim.doomed_by_starving = not is_duel and (_is_starving(victim) or _is_starving(enemy))
        state.chip.starving_aborts += victim.doomed_by_starving
        requester.holders_aborted += requester.speculating != 0 and victim.index != requester.index
        state.chip.starving_elders += is_committing(state, requester) and is_older(victim, requester)


@compiled
def on_attempt_end(state: State, core: Core, committed: bool) -> None:
    chip = state.chip
    if not committed:
        chip.futile_stall_cycles += core.stall_caused
        chip.friendly_fire += 0 if state.config.is_lazy else core.holders_aborted
    elif state.config.is_lazy and core.holders_aborted > 1:
        chip.restart_convoys += 1
        chip.convoy_aborts += core.holders_aborted
    core.stall_caused = core.holders_aborted = 0
    _book_starving_aborts(state, core)


@compiled
def on_commit(state: State, core: Core) -> None:
    if state.config.diagnosing:
        profile, latency = state.profiles[core.transaction], core.clock + 1 - core.first_reached_begin
        profile.retries[bucket_of(core.consecutive_aborts)] += 1
        profile.latencies[bucket_of(latency)] += 1
        profile.most_retries = max(profile.most_retries, core.consecutive_aborts)
        profile.longest_latency = max(profile.longest_latency, latency)


@compiled
def bucket_of(value: int) -> int:
    """Small values have a bucket each, and each octave above them has half that many."""
    bucket = 0
    while value >= EXACT_BUCKETS:
        value, bucket = value >> 1, bucket + EXACT_BUCKETS // 2
    return bucket + value


@compiled
def _is_starving(core: Core) -> bool:
    return core.was_overtaken & is_stalled(core)


@compiled
def _book_starving_aborts(state: State, core: Core) -> None:
    """An abort's work is known as its attempt ends, but its rollback and backoff only as the next does."""
    bad = core.cycles[Activity.BAD_TRANS.value]
    recovery = core.cycles[Activity.ABORTING.value] + core.cycles[Activity.BACKOFF.value]
    if core.doomed_by_starving:
        state.chip.starving_abort_cycles += bad - core.bad_cycles_booked
    if core.retries_after_starving:
        state.chip.starving_abort_cycles += recovery - core.recovery_cycles_booked
    core.bad_cycles_booked, core.recovery_cycles_booked = bad, recovery
    core.retries_after_starving, core.doomed_by_starving = core.doomed_by_starving, False


@compiled
def _first_address(state: State, number: int, touched: int) -> int:
    start = number << state.config.line_shift
    return start | lowest_core(touched) << state.config.grain_shift


@compiled
def _held_bytes(state: State, holder: Core, marks: Marks, requester: Core) -> int:
    return (marks.read_bytes if requester.request_exclusive else 0) | _visibly_written(state, holder, marks)


@compiled
def _visibly_written(state: State, holder: Core, marks: Marks) -> int:
    """Under lazy detection a store conflicts with nothing until its commit."""
    is_hidden = state.config.is_lazy and not is_committing(state, holder)
    return 0 if is_hidden else marks.written_bytes


@compiled
def _is_duel(state: State, victim: Core, number: int, now: int) -> bool:
    """Whether the victim and another reader of the line are both asking to write it."""
    readers = state.lines[number].readers
    if state.config.is_lazy or not readers & victim.bit or not _asks_to_write(victim, number, now):
        return False
    readers &= ~victim.bit
    while readers and not _asks_to_write(state.cores[lowest_core(readers)], number, now):
        readers = without_lowest(readers)
    return readers != 0


@compiled
def _asks_to_write(core: Core, number: int, now: int) -> bool:
    """A core that has run ahead may hold a request that it issues only later."""
    asking = is_stalled(core) or (has_request(core) and core.request_issued < now)
    return asking and core.request_exclusive and core.request_line == number


@compiled
def _find_site(state: State, line: int, pc: int, holder_pc: int, sharing: Sharing) -> int:
    start = (line * 0x9E3779B1 + pc * 0x85EBCA6B + holder_pc * 0xC2B2AE35) >> 11
    for probe in range(_PROBES):
        index = OVERFLOW_SITES + ((start + probe) & (len(state.sites) - OVERFLOW_SITES - 1))
        site = state.sites[index]
        if not site.line:
            site.line, site.pc, site.holder_pc, site.sharing = line, pc, holder_pc, sharing
        if site.line == line and site.pc == pc and site.holder_pc == holder_pc and site.sharing == sharing:
            return index
    state.sites[sharing.value].sharing = sharing
    return sharing.value
