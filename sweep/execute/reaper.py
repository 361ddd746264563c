"""Outlives the driver just long enough to end its local Ray, parts of which would linger for a minute.

Its argument is that Ray's private home, which marks the processes to end. The end of its input is its cue.
"""

import shutil
import sys
import time
from contextlib import suppress

import psutil


def _kill_all(home: str) -> bool:
    found = False
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            if process.environ().get("HOME") == home:
                process.kill()
                found = True
    return found


if __name__ == "__main__":
    sys.stdin.read()
    for _ in range(50):  # one may have been starting another
        if not _kill_all(sys.argv[1]):
            break
        time.sleep(0.1)
    shutil.rmtree(sys.argv[1], ignore_errors=True)
