"""The settings that a grid sweeps, and what is left of a workload or policy without them."""

from sweep.report.grid import Grid, Variant

_NOT_SWEPT = ("engine_code", "workload_code", "check", "cycle_limit")


def swept_axes(grid: Grid) -> list[str]:
    return [axis for axis in grid.axes if axis.rpartition(".")[2] not in _NOT_SWEPT]


def apart_from(variant: Variant, *axes: str) -> Variant:
    if not variant.settings:
        return variant
    kept = (pair for pair, name in zip(variant.settings, variant.axes, strict=True) if name not in axes)
    return variant._replace(settings=tuple(kept))
