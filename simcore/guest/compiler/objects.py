"""All the operations to which a class can give its own meaning."""

from collections.abc import Callable

from simcore.guest.compiler.attributes import Attributes
from simcore.guest.compiler.containers import Containers
from simcore.guest.compiler.relations import Relations
from simcore.guest.compiler.values import (
    Value,
)


class Objects(Attributes, Containers, Relations):
    """Each base has its own operations, and uses none of the others'."""


BUILT_INS: dict[object, Callable[..., Value]] = {
    bool: Objects.truth,
    len: Objects.length,
    isinstance: Objects.is_instance,
    getattr: Objects.named_attribute,
}
