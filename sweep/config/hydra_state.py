"""Hydra and OmegaConf keep their state in globals, which a caller in Python may be using too."""

from collections.abc import Iterator
from contextlib import contextmanager

from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.singleton import Singleton
from hydra.core.utils import JobRuntime
from hydra.version import VersionBase
from omegaconf.basecontainer import BaseContainer

_OF_ONE_JOB = (GlobalHydra, HydraConfig, JobRuntime, VersionBase)


@contextmanager
def hydra_to_ourselves() -> Iterator[None]:
    """`Singleton.set_state` would restore copies, and forget the caller's plugins."""
    instances, resolvers = Singleton._instances, dict(BaseContainer._resolvers)
    theirs = {kind: instances.pop(kind) for kind in _OF_ONE_JOB if kind in instances}
    try:
        yield
    finally:
        for kind in _OF_ONE_JOB:
            instances.pop(kind, None)
        instances.update(theirs.items())
        BaseContainer._resolvers.clear()
        BaseContainer._resolvers.update(resolvers)
