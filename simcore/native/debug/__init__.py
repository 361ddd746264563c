"""Name a native program's instructions and data in the words of its source."""

from simcore.native.debug.info import DebugInfo

__all__ = ["DebugInfo"]
