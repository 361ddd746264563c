"""A multiply and an add with one rounding, in the kernel or in plain Python."""

from fractions import Fraction
from typing import Any

import numpy as np
from numba.extending import intrinsic, overload


def fused(first: Any, second: Any, addend: Any) -> Any:
    """Of three floats of one NumPy type."""
    rough = np.float64(first) * second + addend
    if not np.isfinite([first, second, addend]).all():
        return type(first)(addend if np.isfinite([first, second]).all() else rough)
    exact = Fraction(float(first)) * Fraction(float(second)) + Fraction(float(addend))
    if not exact or abs(exact) >= 2**1024 - 2**970:
        return type(first)(rough if not exact else np.inf if exact > 0 else -np.inf)
    nearest = np.float64(exact)
    if type(first) is np.float32 and Fraction(nearest) != exact and not nearest.view(np.int64) & 1:
        nearest = np.nextafter(nearest, np.inf if exact > nearest else -np.inf)  # odd, so it rounds only once
    return type(first)(nearest)


@intrinsic
def _instruction(typing_context: Any, first: Any, second: Any, addend: Any) -> Any:
    return first(first, first, first), lambda context, builder, signature, arguments: builder.fma(*arguments)


@overload(fused, inline="always")
def _compiled_fused(first: Any, second: Any, addend: Any) -> Any:
    def implementation(first: Any, second: Any, addend: Any) -> Any:
        return _instruction(first, second, addend)

    return implementation
