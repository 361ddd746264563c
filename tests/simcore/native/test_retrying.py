"""A transaction that retries until another has committed must not keep that other waiting."""

from dataclasses import dataclass

import pytest

from simcore import Policy, simulate
from simcore.native import NativeProgram
from simcore.rules import Rules, Start
from tests.simcore.native.support import compiled
from tests.support import ADAPTIVE, POLICIES

HANDSHAKE = """
#include <pthread.h>
#include <tmsweep.h>
volatile int full __attribute__((aligned(64))), visits __attribute__((aligned(64)));
static void linger(void) { for (volatile int i = 0; i < 1000; i++) {} }

static void *exchange(void *wanted) {
    for (int round = 0; round < 20; round++) {
        tm_begin();
        int is_full = full, seen = visits;
        linger();
        visits = seen + 1;
        if (is_full != (long)wanted) tm_retry();
        full = !is_full;
        tm_commit();
    }
    return 0;
}

int main(void) {
    pthread_t consumer;
    pthread_create(&consumer, 0, exchange, (void *)1);
    linger();
    exchange(0);
    pthread_join(consumer, 0);
    return visits != 40;
}
"""


@dataclass(frozen=True)
class AlwaysQueue(Rules):
    def may_begin(self, me):
        return Start.QUEUED


@pytest.mark.parametrize(
    "policy", [*map(POLICIES.get, ["B", "always_wait", "H"]), Policy(rules=AlwaysQueue()), ADAPTIVE]
)
def test_a_producer_and_a_consumer_take_turns(policy):
    result = simulate(
        NativeProgram(binary=compiled(HANDSHAKE, "-O1")), policy, threads=2, cycle_limit=50_000_000
    )
    assert (result.status, result.commits) == ("ok", 40), result.message
