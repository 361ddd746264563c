"""Programs in C and C++: static RV32IMAFD executables for Linux, run on the same engine."""

from simcore.native.program import MAX_OUTPUT_BYTES as MAX_OUTPUT_BYTES
from simcore.native.program import NativeProgram

__all__ = ["NativeProgram"]
