"""The kernel's builds. A run gets the first whose fixed fields its `Config` has.

A build leaves out whatever those rule out, so it is quicker both to compile and to run. The few names that
are not `Config`'s are fields of the cores, which follow from the rest.
"""

from simcore.kernel.loop import run_until
from simcore.kernel.translator.function import CALLED
from simcore.machine.state import Config
from simcore.machine.units import Unit

_WITHOUT_EXTRAS = {  # other designs than LogTM, other lines than of 64 bytes, a check, a trace or a `print`
    **dict.fromkeys(("publishes", "buffers_in_l1", "is_lazy", "is_bounded", "has_signatures"), False),
    **dict.fromkeys(("reports_evictions", "journaling", "has_trace", "has_asides", "holds_lock"), False),
    **{"falls_back": 0, "lock_line": 0, "line_shift": 6, "grain_shift": 0},
}
_USUAL = _WITHOUT_EXTRAS | {"l1_ways": 4, "is_l1_roomy": False, "set_stride": 4, "way_stride": 1}
_IN_SOFTWARE = _WITHOUT_EXTRAS | dict.fromkeys(
    ("isolates", "isolated", "speculating", "logs", "diagnosing"), False
)
KERNELS = tuple(
    Unit(name, (run_until, *CALLED), fixed | {"is_native": name.startswith("native")})
    for name, fixed in {
        "python-usual": _USUAL,
        "python-software": _IN_SOFTWARE,
        "python-any": {},
        "native-usual": _USUAL,
        "native-any": {},
    }.items()
)


def kernel_for(config: Config) -> Unit:
    return next(
        kernel
        for kernel in KERNELS
        if all(getattr(config, name, value) == value for name, value in kernel.fixed.items())
    )
