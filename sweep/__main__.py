"""`tmsweep`, which is also `python -m sweep`."""

import gc
import sys
from importlib import import_module

from sweep import tuning

# By the first argument. Any other starts a sweep.
_COMMANDS = {
    "report": "sweep.report.__main__",
    "search": "sweep.search.command",
    "timeline": "sweep.timeline.__main__",
    "new": "sweep.kit.new",
    "check": "sweep.kit.check",
}


def main() -> int:
    if sys.argv[1:2] in (["cc"], ["c++"]):  # before the slow imports
        return int(import_module("sweep.cc").main(sys.argv[1:]))
    tuning.collect_rarely()
    tuning.configure_libraries()

    from sweep.program.importer import ignore_working_folder

    ignore_working_folder()
    module, arguments = "sweep.cli", sys.argv[1:]
    if arguments and arguments[0] in _COMMANDS:
        module = _COMMANDS[arguments.pop(0)]
    exit_code: int = import_module(module).main(arguments)
    gc.freeze()  # or else Python searches all that was imported for garbage as it exits
    return exit_code


if __name__ == "__main__":
    sys.exit(main())
