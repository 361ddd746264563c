"""The program of a live class: its name in a run's settings, and its code."""

import dataclasses
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from simcore import InputFile
from sweep.capture.likeness import difference
from sweep.capture.origins import CaptureError
from sweep.capture.script import script_of
from sweep.program.code import Code, code_of_module, code_of_texts, file_of, installed_file
from sweep.program.importer import describe_failure, fresh_import, is_own_module


class Program(NamedTuple):
    name: str
    code: Code
    notice: str | None = None


def program_of(kind: type) -> Program:
    """A class in a module is named as on the command line, so that both give the same runs."""
    module, name = kind.__module__, kind.__name__
    namespace = getattr(sys.modules.get(module), "__dict__", {})
    file, notice = namespace.get("__file__"), None
    if file and module != "__main__" and namespace.get(name) is kind:
        if not is_own_module(module, file):
            return Program(f"{module}.{name}", code_of_module(module))
        if "." not in module and "__path__" not in namespace:
            path = Path(file)
            code = code_of_texts({path.name: InputFile.read(path)}, partial(_own_file, beside=path.parent))
            program = Program(f"{path.name}:{name}", code)
            with suppress(CaptureError):  # such as a module that starts a sweep as it is imported
                if (differing := _difference(kind, program)) is None:
                    return program
                notice = (
                    f"{differing} is not what {path.name} now says. "
                    "The runs use it as it is in this process; reload the module to use the file."
                )
    return _captured(kind)._replace(notice=notice)


def _captured(kind: type) -> Program:
    stem = f"captured.{kind.__name__}"  # which is no module's file name
    files = {name: InputFile(name, text.encode()) for name, text in script_of(kind, stem).items()}
    program = Program(f"{stem}.py:{kind.__name__}", code_of_texts(files, _own_file))
    if differing := _difference(kind, program):
        raise CaptureError(
            f"{differing} is no longer what its source gives: it was changed afterwards, or was made from "
            "something that has been. Run its cell again, or reload its module"
        )
    return program


def _difference(kind: type, program: Program) -> str | None:
    assert program.code.bundle
    parameters = [field.name for field in dataclasses.fields(kind) if field.init]  # each run gives them all
    try:
        with fresh_import(program.name, program.code.bundle) as copy:
            return difference(kind, copy, parameters)
    except (Exception, SystemExit) as error:
        raise CaptureError(f"it cannot be rebuilt from its source: {describe_failure(error)}") from None


def _own_file(module: str, beside: Path | None = None) -> Path | None:
    if beside and (file := file_of(module, beside)):
        return file
    with suppress(ValueError):  # a module that was not imported from anywhere
        file = installed_file(module)
        return file if is_own_module(module, file) else None
    return None
