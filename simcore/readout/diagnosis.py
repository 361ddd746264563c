"""Why cycles were lost, on which data, and at which source lines."""

from collections import defaultdict
from typing import Any

import numpy as np

from simcore.guest.isa import Program
from simcore.machine.codes import Activity, Sharing
from simcore.machine.state import Config, State
from simcore.readout.counts import run_length
from simcore.readout.names import Names
from simcore.result import LOSSES, PARTS, AbortEdge, Diagnosis, HotSpot

HOT_SPOTS = 16


def diagnosis(state: State, program: Program, names: Names) -> Diagnosis:
    table: Any = state.sites
    sites = table[np.flatnonzero(table["conflicts"])]
    false, aliased = (sites[sites["sharing"] == each] for each in (Sharing.FALSE, Sharing.ALIAS))
    enemies = (*program.transactions, "(no transaction)")
    edges = (
        AbortEdge(program.transactions[victim], enemies[enemy], int(state.aborted_by[victim, enemy]))
        for victim, enemy in np.argwhere(state.aborted_by)
    )
    return Diagnosis(
        starving_cycles=int(state.chip.starving_cycles),
        futile_stall_cycles=int(state.chip.futile_stall_cycles),
        duelling_upgrades=int(state.chip.duelling_upgrades),
        conflicts=int(sites["conflicts"].sum()),
        false_conflicts=int(false["conflicts"].sum()),
        false_sharing_cycles=int(false["stall_cycles"].sum()),
        false_sharing_aborts=int(false["aborts"].sum()),
        hot_spots=_hot_spots(sites[sites["line"] != 0], program, names, state.config),
        aborted_by=tuple(sorted(edges, key=lambda edge: -edge.aborts)),
        signature_conflicts=int(aliased["conflicts"].sum()),
        signature_cycles=int(aliased["stall_cycles"].sum()),
        signature_aborts=int(aliased["aborts"].sum()),
        friendly_fire=int(state.chip.friendly_fire),
        starving_elders=int(state.chip.starving_elders),
        restart_convoys=int(state.chip.restart_convoys),
        convoy_aborts=int(state.chip.convoy_aborts),
        behind_starving_cycles=int(state.chip.behind_starving_cycles),
        starving_aborts=int(state.chip.starving_aborts),
        starving_abort_cycles=int(state.chip.starving_abort_cycles),
        straggler_loss=_straggler_loss(state),
    )


def _straggler_loss(state: State) -> int:
    cores: Any = state.cores
    spent = cores["cycles"].copy()
    spent[np.arange(len(cores)), cores["activity"]] += run_length(state) - cores["activity_since"]
    parts = [part for part, category in PARTS.items() if category in LOSSES]
    losses = [Activity[name.upper()] for name in (*LOSSES, *parts, "writer_stall")]
    return int(spent[spent[:, Activity.BARRIER].argmin(), losses].sum())


def _hot_spots(sites: Any, program: Program, names: Names, config: Config) -> tuple[HotSpot, ...]:
    """Sites that a reader could not tell apart, such as one statement on many nodes, become one spot."""
    groups = defaultdict(list)
    columns = sites[["line", "pc", "address", "holder_pc", "holder_address"]].tolist()
    for row, (line, *places) in enumerate(columns):
        requester, holder = (
            (names.field(program, pc, address), program.sources[pc])
            for pc, address in (places[:2], places[2:])
        )
        groups[names.of(line << int(config.line_shift)), requester, holder].append(row)
    spots = [_hot_spot(*key, sites[rows]) for key, rows in groups.items()]
    spots.sort(
        key=lambda spot: (-spot.stall_cycles, -spot.aborts, spot.source, spot.holder_source, spot.data)
    )
    if not config.has_log:  # then a conflict seldom stalls anyone
        spots.sort(key=lambda spot: -spot.aborts)
    return tuple(spots[:HOT_SPOTS])


def _hot_spot(data: str, requester: Any, holder: Any, sites: Any) -> HotSpot:
    return HotSpot(
        data=data,
        field=requester[0],
        source=str(requester[1]),
        holder_field=holder[0],
        holder_source=str(holder[1]),
        lines=len(set(sites["line"].tolist())),
        conflicts=int(sites["conflicts"].sum()),
        false_conflicts=int(sites["conflicts"][sites["sharing"] == Sharing.FALSE].sum()),
        signature_conflicts=int(sites["conflicts"][sites["sharing"] == Sharing.ALIAS].sum()),
        stall_cycles=int(sites["stall_cycles"].sum()),
        aborts=int(sites["aborts"].sum()),
    )
