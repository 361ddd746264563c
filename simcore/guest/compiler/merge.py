"""Join the values that several paths bring to one place."""

from collections.abc import Callable
from functools import reduce

from simcore.guest.compiler.builder import Builder, Gap
from simcore.guest.compiler.ir import Label
from simcore.guest.compiler.values import NONE, Type, Value, common_type, printed_like


class Merge:
    """The moves are filled in at the end, once every path's type is known."""

    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._end = Label()
        self.arms: list[tuple[Gap, Value]] = []

    def add(self, value: Value) -> None:
        """End the current path with this value."""
        if self._builder.reachable:
            self.arms.append((self._builder.gap(), value))
            self._builder.jump(self._end)

    def select(self, test: Callable[[Label, Label], None], if_true: Value, if_false: Value) -> Value:
        """One of two values, by the label to which `test` goes."""
        yes, no = Label(), Label()
        test(yes, no)
        for label, value in ((yes, if_true), (no, if_false)):
            self._builder.place(label)
            self.add(value)
        return self.close()

    def common_type(self) -> Type:
        return reduce(common_type, (value.type for _, value in self.arms)) if self.arms else NONE

    def close(self) -> Value:
        builder = self._builder
        builder.place(self._end)
        if len(self.arms) == 1:
            return self.arms[0][1]
        result = builder.storage(self.common_type())
        for gap, value in self.arms:
            with builder.filling(gap):
                builder.assign(result, value)
        return printed_like(result, *(value for _, value in self.arms))
