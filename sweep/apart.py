"""Drives a sweep from a process of its own, for a caller whose process Ray must not enter.

Ray reads the settings that keep it on loopback as it is imported, which the caller may have done already. It
also keeps hooks, handlers and one connection for the whole process.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from rich.console import Console

from simcore import UserError
from sweep import tuning
from sweep.config.options import Options
from sweep.errors import ClusterError
from sweep.plan import Plan
from sweep.stopping import Stopped, stopping_on_signals

_ROOT = Path(__file__).resolve().parent.parent


def run_apart(plan: Plan, options: Options, record: Mapping[str, Any], log: Console) -> Collection[str]:
    """As `run_sweep`, but it returns only the runs whose tracing failed."""
    reading, writing = os.pipe()
    with open(reading, "rb") as answers:
        try:
            driver = subprocess.Popen(
                [sys.executable, "-P", "-u", "-m", __name__, str(writing)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                pass_fds=[writing],
                env=_environment(log),
                start_new_session=True,  # so that it hears of Ctrl-C once, from us
            )
        finally:
            os.close(writing)
        assert driver.stdin and driver.stdout
        relay = threading.Thread(target=_relay, args=(driver.stdout, log), daemon=True)
        relay.start()
        try:
            pickle.dump((plan, options, record, log.is_terminal), driver.stdin)
            driver.stdin.flush()
            answer = pickle.load(answers)
        except (BrokenPipeError, EOFError):
            answer = ClusterError("the sweep's driver ended early; finished runs are kept")
        finally:
            answers.close()
            with suppress(BrokenPipeError):
                driver.stdin.close()  # its cue to save its work and stop
            driver.wait()
            relay.join(timeout=5)
    if isinstance(answer, UserError):
        raise answer
    return answer


def _environment(log: Console) -> dict[str, str]:
    """A file in the working folder, or beside the caller's script, must not shadow a module."""
    script = getattr(sys.modules["__main__"], "__file__", None)
    shadowing = {Path.cwd(), Path(script or "none").resolve().parent} - {_ROOT}
    path = [entry for entry in (Path(each).resolve() for each in sys.path) if entry not in shadowing]
    return os.environ | {
        "PYTHONPATH": os.pathsep.join(map(str, path)),
        "PYTHONIOENCODING": "utf-8:backslashreplace",
        "COLUMNS": str(log.width),
    }


def _relay(output: Any, log: Console) -> None:
    with output:
        read = output.read1 if log.is_terminal else output.readline  # a progress bar ends no line
        for piece in iter(read, b""):
            if not log.quiet:
                with suppress(OSError, ValueError):  # the driver must never find its output blocked
                    print(piece.decode(errors="replace"), end="", file=log.file, flush=True)


def _serve(answers: int) -> None:
    os.set_inheritable(answers, False)
    tuning.collect_rarely()
    tuning.configure_libraries()
    try:
        plan, options, record, is_terminal = pickle.load(sys.stdin.buffer)
    except (EOFError, pickle.UnpicklingError):  # the caller was interrupted
        return
    from sweep.driver import run_sweep

    tuning.keep_arrow_from_pandas()
    log = Console(markup=False, emoji=False, highlight=False, soft_wrap=True, force_terminal=is_terminal)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_stop_with_caller, daemon=True).start()
    try:
        with stopping_on_signals():
            answer: object = set(run_sweep(plan, options, record, log).untraced)
    except UserError as error:
        answer = error
    except Stopped:
        return
    with suppress(BrokenPipeError), open(answers, "wb") as file:
        pickle.dump(answer, file)


def _stop_with_caller() -> None:
    os.read(sys.stdin.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
