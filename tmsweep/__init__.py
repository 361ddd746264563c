"""Which way of handling transactional-memory conflicts is best for this program, and why?

`run` sweeps a grid, `simulate` does one run, and `load` reads a store. The other names are those that
workloads, rules and contention managers are written with.
"""

import simcore
import simcore.guest
import simcore.native
import simcore.rules
import simcore.stm
from simcore import *  # noqa: F403
from simcore.guest import *  # noqa: F403
from simcore.native import *  # noqa: F403
from simcore.rules import *  # noqa: F403
from simcore.stm import *  # noqa: F403
from tmsweep._functions import load, run, simulate  # type: ignore[assignment]  # ours also takes names
from tmsweep._runs import Runs

__all__ = ["Runs", "load", "run", "simulate"]
__all__ += simcore.__all__
__all__ += simcore.guest.__all__
__all__ += simcore.native.__all__
__all__ += simcore.rules.__all__
__all__ += simcore.stm.__all__
__all__.remove("simulate")  # which simcore lists too
