"""Keeps the secrets in a URI out of all that is printed or stored."""

import re
from typing import Any
from urllib.parse import unquote

# A password may hold any character, so it reaches to the last @. Azure's `container@account` has no colon.
_PASSWORD = re.compile(r"(?<=://)[^\s:/@?]*:(?P<secret>\S+)@")
# Any option may be a token, as each part of Azure's shared access signature is.
_OPTIONS = re.compile(r"(?P<place>://[^\s?]*)\?(?P<secret>[^\s'\"]+)")
_PLACE_OPTIONS = ("endpoint_override", "region")  # which a connection's error needs to name
_SHORTEST_SECRET = 8  # shorter values, such as `https`, are also ordinary words


def without_credentials(text: str, uri: str = "") -> str:
    """`text` with no password or options in any URI, and without those of `uri` wherever they stand."""
    for secret in _secrets(uri):
        text = text.replace(secret, "***") if secret not in _plain(uri) else text
    return _plain(text)


def redacted(value: Any) -> Any:
    """Nested settings, with `without_credentials` applied to each text."""
    if isinstance(value, dict):
        return {key: redacted(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [*map(redacted, value)]
    return without_credentials(value) if isinstance(value, str) else value


def _plain(text: str) -> str:
    return _OPTIONS.sub(r"\g<place>", _PASSWORD.sub("", text))


def _secrets(uri: str) -> list[str]:
    found = [match["secret"] for match in _PASSWORD.finditer(uri)]
    for match in _OPTIONS.finditer(_PASSWORD.sub("", uri)):
        options = (option.partition("=") for option in match["secret"].split("&"))
        found += [value for name, _, value in options if name not in _PLACE_OPTIONS]
    spellings = {spelling for secret in found for spelling in (secret, unquote(secret))}
    return sorted((secret for secret in spellings if len(secret) >= _SHORTEST_SECRET), key=len, reverse=True)
