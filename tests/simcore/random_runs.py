"""Random programs, machines and policies."""

from hypothesis import Phase, settings
from hypothesis import strategies as st

from simcore import Machine, Policy, Serialize, Signature
from workloads.random_program import WORDS, RandomProgram

programs = st.builds(RandomProgram, st.integers(2, 10), st.integers(1, 8), st.integers(1, WORDS))
machines = st.builds(
    Machine,
    cores=st.just(64),
    line_bytes=st.sampled_from([16, 64]),
    l1_bytes=st.sampled_from([128, 32768]),
    l1_ways=st.sampled_from([1, 2]),
    l2_bytes=st.sampled_from([512, 1 << 20]),
    l1_latency=st.sampled_from([3, 1]),
    l2_latency=st.sampled_from([20, 1]),
    link_latency=st.sampled_from([14, 0]),
    miss_jitter=st.sampled_from([3, 0]),
    trap_latency=st.sampled_from([100, 0]),
    protocol=st.sampled_from(["gems", "ideal"]),
    restart_latency=st.sampled_from([55, 0]),
    interrupt_period=st.sampled_from([0, 700]),
    interrupt_cost=st.just(90),
)
# Without backoff LogTM can livelock, which is that option's result and no fault.
mixtures = st.builds(
    Policy,
    resolution=st.sampled_from(["possible_cycle", "timestamp", "hybrid"]),
    magic_wait=st.sampled_from(["never", "always", "same_line_pair", "same_enemy_line", "same_line"]),
    serialize=st.builds(Serialize, a_tx=st.integers(1, 3), l_inst=st.just(128), table_ids=st.integers(1, 2)),
    store_predictor=st.booleans(),
    wait_for=st.sampled_from(["youngest", "starved_writer", "oldest"]),
    backoff_first=st.booleans(),
)
signatures = st.builds(
    Signature,
    kind=st.sampled_from(["h3", "bit_select"]),
    bits=st.sampled_from([2, 8, 64]),
    hashes=st.sampled_from([1, 2]),
    parallel=st.booleans(),
)
_anywhere = {
    "signature": st.none() | signatures,
    "magic_wait": st.sampled_from(["never", "never", "always"]),
    "serialize": st.none() | st.builds(Serialize, a_tx=st.integers(1, 3)),
    "fallback_attempts": st.none() | st.integers(1, 3),
    "avoid_lemming": st.booleans(),
}
_eager = _anywhere | {
    "resolution": st.sampled_from(["requester_wins", "timestamp", "possible_cycle", "hybrid"]),
    "store_predictor": st.booleans(),
    "predictor_threshold": st.just(0),
}
_with_lock = {
    "fallback": st.sampled_from(["murcia", "glibc", "power"]),
    "interrupts": st.sampled_from(["suspend", "abort", "defer"]),
    "nesting_limit": st.sampled_from([None, 1]),
    "backoff": st.booleans(),
}
_lazy = {
    "versioning": st.just("buffer"),
    "detection": st.just("lazy"),
    "resolution": st.just("committer_wins"),
}
# Every combination that is accepted, by family. All of them have to finish.
designs = {
    "lazy": st.builds(Policy, **_anywhere, **_lazy, backoff=st.booleans()),
    "lazy with a lock": st.builds(Policy, **_anywhere, **_lazy, **_with_lock),
    "unbounded": st.builds(Policy, **_eager, versioning=st.sampled_from(["log", "buffer"])),
    "best-effort": st.builds(
        Policy,
        **_eager,
        **_with_lock,
        versioning=st.sampled_from(["cache", "cache", "log", "buffer"]),
        capacity=st.sampled_from(["l1", "l2"]),
    ),
}
# Shrinking would take minutes, and a failing example is small enough as it is.
quick = settings(phases=[Phase.generate], max_examples=25, deadline=None, derandomize=True, database=None)
