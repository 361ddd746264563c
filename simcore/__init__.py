"""Simulate one run of a transactional program. The guest language is in `simcore.guest`."""

from simcore.errors import CompileError, InputError, SettingError, UserError, WrongAnswer
from simcore.fingerprint import cache_directory as cache_directory
from simcore.fingerprint import engine_fingerprint as engine_fingerprint
from simcore.fingerprint import syntax_digest as syntax_digest
from simcore.input_file import InputFile
from simcore.policy import Policy, Serialize, Signature
from simcore.result import CATEGORIES, Result
from simcore.settings import Machine, require_choice, require_range
from simcore.simulation import check_rules as check_rules
from simcore.simulation import compile_kernel as compile_kernel
from simcore.simulation import compiling_kernel_meanwhile as compiling_kernel_meanwhile
from simcore.simulation import resolve_threads as resolve_threads
from simcore.simulation import run_untimed, simulate
from simcore.workload import Setup, Workload, expect

# Only these are promised. The other names imported here serve the pipeline.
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
    "Signature",
    "UserError",
    "Workload",
    "WrongAnswer",
    "expect",
    "require_choice",
    "require_range",
    "run_untimed",
    "simulate",
]
