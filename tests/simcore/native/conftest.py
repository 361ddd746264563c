import pytest

from tests.simcore.native.support import SHARED_CACHE


@pytest.fixture(autouse=True)
def shared_cache(monkeypatch):
    """A test that moves HOME still finds the libraries built."""
    for name, value in SHARED_CACHE.items():
        monkeypatch.setenv(name, value)
