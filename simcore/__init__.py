"""Simulate one run of a transactional program."""

from simcore.errors import CompileError, InputError, SettingError, UserError, WrongAnswer
from simcore.input_file import InputFile
from simcore.result import CATEGORIES, Result
from simcore.settings import Machine, Policy, Serialize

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
    "UserError",
    "WrongAnswer",
]
