import pytest

from simcore import Policy, Serialize, simulate
from simcore.guest import Memory

POLICIES = {
    "B": Policy(),
    "T": Policy(resolution="timestamp"),
    "H": Policy(magic_wait="same_line", serialize=Serialize()),
}


@pytest.fixture(params=POLICIES)
def policy(request):
    return POLICIES[request.param]


@pytest.fixture
def memory():
    memory = Memory()
    with memory.activate():
        yield memory


@pytest.fixture
def run_and_visit():
    """Simulate a workload, and call `visit` on it just before its check, to read or damage its memory."""

    def run(workload, visit, **options):
        class Visited(type(workload)):
            def check(self):
                visit(self)
                super().check()

        return simulate(Visited(**vars(workload)), **options)

    return run
