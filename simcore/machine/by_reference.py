"""A NamedTuple of arrays and records as compiled code gets it: one pointer, to a directory of its fields.

The directory has each field's address, and after those each array's shape.
"""

import inspect
from functools import cache
from typing import Annotated, Any, NamedTuple, get_args, get_origin

import numpy as np
from numpy.typing import NDArray

from simcore.machine.records import Table, dtype_of


class Field(NamedTuple):
    dtype: np.dtype[Any]
    dimensions: int  # 0 for a lone record
    address_slot: int
    shape_slot: int


@cache
def layout(kind: type) -> dict[str, Field]:
    """From the annotations: a record, `Table[record]` or `NDArray[scalar]`, perhaps with a dtype or rank."""
    annotations = inspect.get_annotations(kind)
    fields, shape_slot = {}, len(annotations)
    for slot, (name, annotation) in enumerate(annotations.items()):
        fields[name] = Field(*_dtype_and_dimensions(annotation), slot, shape_slot)
        shape_slot += fields[name].dimensions
    return fields


def directory_of(fields: Any) -> NDArray[np.int64]:
    """It is good for as long as the fields live."""
    addresses, shapes = [], []
    for value, (name, field) in zip(fields, layout(fields.__class__).items(), strict=True):
        fits = (value.dtype, value.ndim) == (field.dtype, field.dimensions) and value.flags.c_contiguous
        assert fits, f"{name} is not what its annotation says"
        addresses.append(np.frombuffer(value.data, np.uint8).ctypes.data if value.size else 0)
        shapes += value.shape
    return np.array(addresses + shapes, np.int64)


def _dtype_and_dimensions(annotation: Any) -> tuple[np.dtype[Any], int]:
    if get_origin(annotation) is Annotated:
        array, *dtype, dimensions = get_args(annotation)
        return dtype[0] if dtype else _dtype_and_dimensions(array)[0], dimensions
    if get_origin(annotation) is None:
        return dtype_of(annotation), 0
    element = get_args(annotation)[-1]
    if get_origin(annotation) is Table:
        return dtype_of(element), 1
    return np.dtype((get_args(element) or [element])[0]), 1  # NumPy's versions differ in how deep it lies
