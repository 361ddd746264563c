"""Does what a page says, from top to bottom, in the working folder.

- A block that starts with `# some/file.ext` or `// some/file.ext` is written to that file.
- Each command of an `sh` block runs, and must succeed.
- A `python` block runs, with the names of the page's earlier blocks.
- A `yaml` block must parse.

Any other block is output or an excerpt. A command that is neither known nor listed fails, untried.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from unittest.mock import patch

import yaml

import sweep
from sweep import __main__ as console_script
from tests.manual.pages import ROOT
from tests.sweep.support import write

CANNOT_RUN = {
    "a cluster, or Slurm": r"ray\.address=|^(ray|srun|sbatch) |^head=",
    "a bucket": r"://",
    "installs, or builds with other tools": r"^(pip|make) |cmake ",
    "a benchmark, or a long test": r"^python -m (benchmarks|tests)\.",
}
_ONLY_SHOWN = ("", "text", "c", "diff", "latex")
_FILE_NAME = re.compile(r"(?:#|//) ([\w/-]+\.\w+)(?::.*)?\n")
_RUN_ID = re.compile(r"\br[0-9a-f]{4,}\b")
_LEFT_TO_THE_SHELL = re.compile(r"[$`{*?|;<>()]")


class Reader:
    def __init__(self, home):
        self.home = home
        self.written = []
        self._module = ModuleType("page")

    def follow(self, block):
        if named := _FILE_NAME.match(block.text):
            self.written.append(write(named[1], block.text[named.end() :]))
        elif block.language == "sh":
            for line in block.text.replace("\\\n", " ").splitlines():
                self.type_in(line)
        elif block.language == "python":
            self._execute(block)
        elif block.language == "yaml":
            yaml.safe_load(block.text)
        else:
            assert block.language in _ONLY_SHOWN, f"not a language that this test knows: {block.language}"

    def type_in(self, line):
        line = re.sub(r"(^|\s)#.*", "", line).strip()
        if not line or any(re.search(pattern, line) for pattern in CANNOT_RUN.values()):
            return
        unquoted = re.sub(r"'[^']*'|\"[^\"$`]*\"", "", line)
        assert not _LEFT_TO_THE_SHELL.search(unquoted), f"a shell would change this: {line}"
        for command in line.split(" && "):
            words = [re.sub("^~", str(self.home), word) for word in shlex.split(_with_real_ids(command))]
            assert self._run(words) == 0, f"this failed: {command}"

    def load_written_settings(self):
        """Plans each config file that the page showed, since not every one has a command."""
        for path in self.written:
            if (group := path.parent.name) in ("workload", "policy", "experiment"):
                choice = f"{'+' * (group == 'experiment')}{group}={path.stem}"
                workload = "" if "workload" in choice + path.read_text() else "workload=counter"
                command = "tmsweep search" if "\nspace:" in path.read_text() else "tmsweep"
                self.type_in(f"{command} -cd {path.parent.parent} {workload} {choice} dry_run=true")

    def _run(self, words):
        match words:
            case ["tmsweep", "cc" | "c++", *_]:  # which takes over its process
                return subprocess.run([sys.executable, "-m", "sweep", *words[1:]]).returncode
            case ["tmsweep", *arguments] | ["python", "-m", "sweep", *arguments]:
                with _as_a_process(arguments):
                    return console_script.main()
            case ["python", "-m", "sweep.report" | "sweep.timeline" as module, *arguments]:
                return self._run(["tmsweep", module.removeprefix("sweep."), *arguments])
            case ["python", "-c", code]:
                exec(code, {})
            case ["cp", "-r", source, target]:
                shutil.copytree(source, target)
            case ["cd", folder]:
                os.chdir(folder)
            case _:
                raise AssertionError(f"not a command that this test knows: {shlex.join(words)}")
        return 0

    def _execute(self, block):
        # The compilers read a class's source from its file.
        file = write(self.home / f"line_{block.line}.py", block.text)
        self._module.__file__ = str(file)
        sys.modules["page"] = self._module
        exec(compile(block.text, file, "exec"), vars(self._module))


def copy_examples(names):
    for name in names:
        shutil.copytree(ROOT / "examples" / name, Path.cwd(), dirs_exist_ok=True)


def _with_real_ids(command):
    """A page's run ids are made up, so those of the store that it names take their place."""
    if not _RUN_ID.search(command):
        return command
    ids = iter(sweep.load(re.search(r"results/\w+", command)[0])["run_id"].to_pylist())
    return _RUN_ID.sub(lambda _: next(ids), command)


@contextmanager
def _as_a_process(arguments):
    with (
        patch.object(sys, "argv", ["tmsweep", *arguments]),
        patch.object(sys, "path", [*sys.path]),
        patch("gc.freeze"),
        patch("gc.set_threshold"),
        patch("sweep.tuning.configure_libraries"),
    ):
        yield
