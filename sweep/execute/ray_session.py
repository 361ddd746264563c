"""Starts a private Ray that stays on loopback, or joins a cluster. Ray reads its settings on import."""

import logging
import os
import secrets
import signal
import site
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import simcore
from sweep.errors import ClusterError
from sweep.execute.cpus import usable_cpus

_OBJECT_STORE_BYTES = 100 << 20  # a small one starts seconds sooner
_LONGEST_TEMP_PATH = 16  # Ray's sockets lie deep below it, and their paths are limited to about 104 bytes
_LONGEST_CAUSE = 600
ALWAYS = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # under `uv run`, Ray would upload the folder and reinstall it
}


def loopback_environment(home: Path) -> dict[str, str]:
    """The variables that keep the processes of a new Ray on this machine."""
    # Without this file in its home, Ray asks the clouds' metadata addresses where it is running.
    (home / "ray_bootstrap_config.yaml").write_text("{}")
    # Ray would make this itself, and announce it.
    (home / ".ray").mkdir(mode=0o700)
    (home / ".ray/auth_token").touch(mode=0o600)
    (home / ".ray/auth_token").write_text(secrets.token_hex(32))
    return ALWAYS | {
        "HOME": str(home),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # on Linux too, this stops it from using the LAN address
        "SPT_NOENV": "1",  # Ray's process titles would overwrite the HOME that the reaper looks for
        # These two would otherwise move with the home.
        "TMSWEEP_CACHE": str(simcore.cache_directory()),
        "PYTHONUSERBASE": site.getuserbase(),
    }


@contextmanager
def local_ray(most_actors: int, input_bytes: int) -> Iterator[None]:
    with _private_home() as home:
        with _connected(
            loopback_environment(home),
            address="local",
            include_dashboard=False,
            num_cpus=min(most_actors, usable_cpus()),
            num_gpus=0,
            resources={"TPU": 0},
            object_store_memory=_OBJECT_STORE_BYTES + 2 * input_bytes,
            _node_ip_address="127.0.0.1",
            _temp_dir=str(home),
        ):
            yield


@contextmanager
def _private_home() -> Iterator[Path]:
    """A folder that is removed, with every process that calls it home, however the driver ends."""
    parent = tempfile.gettempdir() if len(tempfile.gettempdir()) <= _LONGEST_TEMP_PATH else "/tmp"
    try:
        home = tempfile.mkdtemp(prefix="tm", dir=parent)
    except OSError as error:
        raise ClusterError(f"Ray needs a temporary folder in {parent}: {error.strerror}") from None
    reaper = [sys.executable, "-P", str(Path(__file__).with_name("reaper.py")), home]
    with subprocess.Popen(reaper, stdin=subprocess.PIPE, start_new_session=True):
        yield Path(home)


def joined_ray(address: str) -> AbstractContextManager[None]:
    return _connected(ALWAYS, address=address)


@contextmanager
def _connected(environment: Mapping[str, str], **options: Any) -> Iterator[None]:
    with environment_set(environment):
        import ray

        on_terminate = signal.getsignal(signal.SIGTERM)
        try:
            ray.init(logging_level=logging.ERROR, **options)
        except Exception as error:
            cause = " ".join(str(error).split())[:_LONGEST_CAUSE]  # a mismatch lists the versions last
            raise ClusterError(f"ray.address: cannot use Ray at {options['address']}: {cause}") from None
        finally:
            signal.signal(signal.SIGTERM, on_terminate)  # Ray installs its own
    try:
        yield
    finally:
        ray.shutdown()


@contextmanager
def environment_set(variables: Mapping[str, str]) -> Iterator[None]:
    """Ray's processes inherit these. The driver gets its own home back, with its credentials and fonts."""
    before = dict(os.environ)
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            if name in before:
                os.environ[name] = before[name]
            else:
                os.environ.pop(name, None)
