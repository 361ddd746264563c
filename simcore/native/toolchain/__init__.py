"""Compile C and C++ for the simulated machine: RV32IMAFD Linux, linked statically."""

from simcore.native.toolchain.driver import build, build_libraries, stand_in
from simcore.native.toolchain.zig import is_installed

__all__ = ["build", "build_libraries", "is_installed", "stand_in"]
