"""The caller's process is only borrowed: what a sweep changes in it is put back."""

import signal
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext

from simcore import UserError
from sweep.config.hydra_state import hydra_to_ourselves
from sweep.program.importer import is_importing, withdraw_bundle
from sweep.python.wording import python_wording
from sweep.stopping import Stopped, stopping_on_signals

_turn = threading.RLock()  # Hydra and the importer each have one state for the whole process
_loaded: dict[str, tuple[object, str]] = {}  # each module's spec, which a reload replaces, and its hash


@contextmanager
def borrowed_process() -> Iterator[None]:
    if is_importing():
        raise UserError(
            'a sweep cannot start while its code is imported; put it under `if __name__ == "__main__":`'
        )
    with _turn, hydra_to_ourselves(), python_wording():
        withdraw_bundle()
        try:
            yield
        finally:
            withdraw_bundle()


@contextmanager
def interruptible() -> Iterator[None]:
    """Ctrl-C stays a KeyboardInterrupt, even if compiled code swallows it. Other handlers are left alone."""
    is_ours = threading.current_thread() is threading.main_thread()
    is_ours &= signal.getsignal(signal.SIGINT) is signal.default_int_handler
    try:
        with stopping_on_signals([signal.SIGINT]) if is_ours else nullcontext():
            yield
    except Stopped:
        raise KeyboardInterrupt("finished runs are kept, and the same call does the rest") from None


def require_unedited(installed: Mapping[str, str]) -> None:
    """An installed module is hashed on disk, but this process would run the copy that it has loaded."""
    for name, digest in installed.items():
        if module := sys.modules.get(name):
            spec, first = _loaded.setdefault(name, (module.__spec__, digest))
            if spec is module.__spec__ and first != digest:
                raise UserError(f"{name} has been edited since it was imported; reload it, or restart Python")
            _loaded[name] = module.__spec__, digest
