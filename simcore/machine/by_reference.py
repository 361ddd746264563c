"""Let compiled functions pass a NamedTuple as one pointer.

Numba passes a tuple field by field, and an array as seven words. For the whole state that is some 150
arguments a call, which makes the kernel slow to compile and crowds the inner loop out of its registers.
"""

from typing import Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    models,
    overload,
    register_model,
)

T = TypeVar("T")


def by_reference(fields: T) -> T:
    """The same fields. In compiled code, the result lasts until the calling function returns."""
    return fields


class _Reference(types.Type):
    def __init__(self, fields: Any) -> None:
        self.fields = fields
        super().__init__(f"reference({fields.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.fields


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.fields).get_value_type().as_pointer())


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return dict(zip(reference.fields.fields, reference.fields.types, strict=True)).get(name)


@lower_getattr_generic(_Reference)
def _load_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, reference.fields.fields.index(name)))


@intrinsic
def _put_on_stack(typing_context: Any, fields: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Reference(fields)(fields), generate


@overload(by_reference, inline="always")
def _compiled_by_reference(fields: Any) -> Any:
    def implementation(fields: Any) -> Any:
        return _put_on_stack(fields)

    return implementation
