"""`tmsweep cc` and `tmsweep c++`, which stand in for the compiler in a user's own build."""

import os
import sys
from collections.abc import Sequence
from importlib.util import find_spec, module_from_spec

_HELP = """\
usage: tmsweep {name} [FLAG | FILE] ...

Compile and link for the simulated machine, with clang's flags.
The default is -O2, and debug info is always on.

examples:
  tmsweep {name} bank.{suffix} -o bank
  make CC='tmsweep cc' CXX='tmsweep c++'
  CC='tmsweep cc' CXX='tmsweep c++' cmake -B build"""


def main(arguments: Sequence[str]) -> int:
    """The first argument is the command's name."""
    name, *command_line = arguments
    if command_line in ([], ["-h"], ["--help"]):
        print(_HELP.format(name=name, suffix="c" if name == "cc" else "cpp"))
        return 0 if command_line else 2
    _prepare_imports()
    from simcore.errors import CompileError, UserError
    from simcore.native.toolchain import stand_in

    try:
        stand_in(command_line, as_cxx=name == "c++")
    except CompileError as error:
        if str(error):  # or else the compiler has printed it
            print(error, file=sys.stderr)
        return 1
    except UserError as error:
        print(f"tmsweep {name}: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


def _prepare_imports() -> None:
    """A build runs this command for every file, and loading the simulator would take most of its time."""
    for package in ("simcore", "simcore.native"):
        if package not in sys.modules and (spec := find_spec(package)):
            sys.modules[package] = module_from_spec(spec)  # without running its __init__.py
    sys.path[:] = [entry for entry in sys.path if entry != os.getcwd()]  # a user's random.py must not count
