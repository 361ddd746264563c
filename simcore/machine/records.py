"""Declare the kernel's records as classes, so that fields have names, types and comments."""

import inspect
from functools import cache
from typing import Annotated, Any, Protocol, TypeVar, get_args

import numpy as np

from simcore.lazy_memory import lazy_zeros

R = TypeVar("R", covariant=True)

Int16 = Annotated[int, np.int16]
Int32 = Annotated[int, np.int32]
Index = Annotated[int, np.uint32]  # unsigned, which spares Numba's test for a negative one


class Table(Protocol[R]):
    """A NumPy array of records, as a type checker should see it."""

    def __getitem__(self, index: Any) -> R: ...

    def __len__(self) -> int: ...


@cache
def dtype_of(record: type) -> np.dtype[Any]:
    """`int` is 64 bits, and `Annotated[..., dtype]` is that dtype. Fields are attributes, JIT or not."""
    annotations = inspect.get_annotations(record).items()
    fields = [(name, get_args(kind)[1] if get_args(kind) else np.dtype(kind)) for name, kind in annotations]
    return np.dtype((np.record, np.dtype(fields, align=True)))


def table(record: type, *shape: int) -> Any:
    return lazy_zeros(shape, dtype_of(record))
