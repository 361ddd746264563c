"""The study's groups of workloads, and the settings of its policies."""

from functools import partial

from simcore import Policy, Serialize
from sweep.report.shipped import SUITES, WORKLOADS

SCOPES = SUITES | {"all": WORKLOADS}

_Relief = partial(Policy, wait_for="starved_writer", backoff_first=True)
POLICIES = {
    "B": Policy(),
    "S1": _Relief(magic_wait="same_line_pair"),
    "S2": _Relief(magic_wait="same_enemy_line"),
    "S3": _Relief(magic_wait="same_line"),
    "F2": Policy(serialize=Serialize(a_tx=2)),
    "F4": Policy(serialize=Serialize(a_tx=4)),
    "F8": Policy(serialize=Serialize(a_tx=8)),
    "T": Policy(resolution="timestamp"),
    "H": _Relief(magic_wait="same_line", serialize=Serialize(a_tx=4)),
}
LONG = Serialize().l_inst
