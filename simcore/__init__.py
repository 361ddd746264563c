"""Simulate one run of a transactional program. The guest language is in `simcore.guest`."""

from simcore.errors import CompileError, InputError, SettingError, UserError, WrongAnswer
from simcore.fingerprint import cache_directory, engine_fingerprint
from simcore.input_file import InputFile
from simcore.result import CATEGORIES, Result
from simcore.settings import Machine, Policy, Serialize, require_choice, require_range
from simcore.simulation import compile_kernel, resolve_threads, run_untimed, simulate
from simcore.workload import Setup, Workload, expect

__all__ = [
    "CATEGORIES",
    "CompileError",
    "InputError",
    "InputFile",
    "Machine",
    "Policy",
    "Result",
    "Serialize",
    "SettingError",
    "Setup",
    "UserError",
    "Workload",
    "WrongAnswer",
    "cache_directory",
    "compile_kernel",
    "engine_fingerprint",
    "expect",
    "require_choice",
    "require_range",
    "resolve_threads",
    "run_untimed",
    "simulate",
]
