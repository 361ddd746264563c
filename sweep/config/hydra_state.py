"""Hydra and OmegaConf keep their state in globals, which a caller in Python may be using too."""

from collections.abc import Iterator
from contextlib import contextmanager

from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.core.singleton import Singleton
from hydra.core.utils import JobRuntime
from hydra.version import VersionBase

_OF_ONE_JOB = (GlobalHydra, HydraConfig, JobRuntime, VersionBase)


@contextmanager
def hydra_to_ourselves() -> Iterator[None]:
    Plugins.instance()  # whose first use makes others
    state = Singleton.get_state()
    # That state holds copies, and no plugins. The caller may be holding the originals.
    theirs = {kind: kind.instance() for kind in (*state["instances"], Plugins)}
    ours = {kind: instance for kind, instance in theirs.items() if kind not in _OF_ONE_JOB}
    Singleton.set_state(state | {"instances": ours})
    try:
        yield
    finally:
        made_meanwhile = {kind: instance for kind, instance in ours.items() if kind not in _OF_ONE_JOB}
        Singleton.set_state(state | {"instances": made_meanwhile | theirs})
