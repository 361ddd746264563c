"""Tries a filesystem's operation again after a fault that may pass."""

import errno
import re
import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

PAUSES = (0.1, 0.3, 1.0, 2.0, 4.0, 8.0, 15.0)
# Arrow raises a plain OSError for every answer of an object store, so only its text tells them apart.
_REFUSED = re.compile(
    r"ACCESS_DENIED|INVALID_ACCESS_KEY|SIGNATURE_DOES_NOT|NO_SUCH_BUCKET|PERMISSION_DENIED|UNAUTHENTICATED"
    r"|AuthenticationFailed|Authorization\w+|ContainerNotFound|(status|Error:) 40[13]\b"
)
_UNREACHABLE = re.compile(r"NETWORK_CONNECTION|curl|resolve host|Fail to get a new connection", re.IGNORECASE)


class Retrying:
    def __init__(self, is_remote: bool) -> None:
        self._is_remote = is_remote
        self._has_answered = False

    def __call__(self, operation: Callable[[], T]) -> T:
        pauses = iter(PAUSES)
        while True:
            try:
                result = operation()
            except OSError as error:
                if not self._may_pass(error) or (pause := next(pauses, None)) is None:
                    raise
                time.sleep(pause)
            else:
                self._has_answered = True
                return result

    def _may_pass(self, error: OSError) -> bool:
        if not self._is_remote:
            return error.errno == errno.ESTALE  # on NFS, a file that another host has just replaced
        if isinstance(error, FileNotFoundError | PermissionError) or _REFUSED.search(str(error)):
            return False
        return self._has_answered or not _UNREACHABLE.search(str(error))  # or the address is just wrong
