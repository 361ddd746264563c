"""The command line of `tmsweep search`. Slow imports wait, so that help is quick."""

from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from simcore import UserError
from sweep import cli

if TYPE_CHECKING:
    from sweep.config.compose import Job

_DESCRIPTION = "Find the settings that make a policy fastest, and measure them again on fresh seeds."
_EXAMPLES = """\
examples:
  tmsweep search 'workload=[btree,deque]' policy=H '+space={policy.H.serialize.a_tx:[1,16]}' trials=50
  tmsweep search -cd mine +experiment=tune

space, with a form for each key:
  [1,16]                 a range, with both ends
  {log:[16,4096]}        a range that is searched evenly by its logarithm
  {range:[0,100,10]}     a range in steps
  {choice:[64,128]}      choices; so is any list that is not two numbers

keys, besides those of a sweep (tmsweep --help):
  trials=N               50 by default; a larger number extends the same search
  objective=mean         the geometric mean against the baseline; or worst; or front, against hardware bits
  held_out=[NAME,...]    workloads that no trial runs, to test the winner on
  fresh_seeds=N          test the winner on N other seeds; 5 by default
  search_seed=N          another seed gives other trials
  parallel_trials=N      how many are under way at once; 8 by default
  early_stopping=false   run even hopeless trials to the end
  give_up=FACTOR         end a trial when a run takes this many times the baseline's cycles; 10 by default
  winner=NAME            the name of the policy that is written; POLICY_tuned by default
"""


def main(argv: Sequence[str] | None = None) -> int:
    return cli.run_command(
        cli.Command("tmsweep search", _DESCRIPTION, _EXAMPLES, _search, is_search=True), argv
    )


def _search(
    jobs: Sequence["Job"], config_dirs: Sequence[Path], argv: Sequence[str], all_tables: bool
) -> bool:
    if not find_spec("optuna"):
        raise UserError("a search needs Optuna; install it with pip install 'tmsweep[search]'")
    from sweep.search.session import conduct

    consoles = cli.plain_console(), cli.plain_console(stderr=True)
    return conduct(jobs, config_dirs, ["search", *argv], all_tables, *consoles)
