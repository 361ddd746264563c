"""Finds the cluster to join, and knocks first: Ray itself is slow to give up on a wrong address."""

import os
import socket
from urllib.parse import urlsplit

from simcore import SettingError
from sweep.execute.ray_session import ALWAYS, environment_set

_CONNECT_SECONDS = 5


def reachable_cluster(configured: str | None) -> str | None:
    """The host and port of the cluster to join, or None to start a local Ray."""
    address = configured
    if configured in (None, "auto"):
        address = os.environ.get("RAY_ADDRESS") or configured
    if not address or address == "local":
        return None
    if address == "auto":
        with environment_set(ALWAYS):
            address = _discover()
    _knock(address)
    return address


def _discover() -> str:
    from ray._private.services import canonicalize_bootstrap_address

    try:
        return str(canonicalize_bootstrap_address("auto"))
    except ConnectionError:
        raise SettingError("ray.address", "no Ray is running on this machine; give host:port") from None


def _knock(address: str) -> None:
    try:
        parts = urlsplit(f"//{address}")
        host, port = parts.hostname, parts.port
    except ValueError:
        host = port = None
    if not host or not port or "://" in address:
        raise SettingError("ray.address", f"must be auto, local or the head's host:port, not {address}")
    try:
        connection = socket.create_connection((host, port), timeout=_CONNECT_SECONDS)
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise SettingError("ray.address", f"cannot reach {address}: {cause}") from None
    with connection:
        if not os.environ.get("RAY_USE_TLS") and not _speaks_grpc(connection):
            raise SettingError("ray.address", f"{address} is not a Ray head, whose port is usually 6379")


def _speaks_grpc(connection: socket.socket) -> bool:
    """A gRPC server answers HTTP/2's greeting with a settings frame. The dashboard's port does not."""
    try:
        connection.sendall(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n")
        with connection.makefile("rb") as answer:
            return answer.read(4)[3:] == b"\x04"
    except OSError:
        return False
