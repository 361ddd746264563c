import pytest

from simcore.guest import Memory


@pytest.fixture
def memory():
    memory = Memory()
    with memory.activate():
        yield memory
