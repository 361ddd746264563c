"""The errors that a user can cause. Each message is complete without a traceback."""


class UserError(Exception):
    """Base of every error that names its own cause."""


class SettingError(UserError):
    """A setting has a value that cannot be simulated."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key = key
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.key}: {self.problem}"


class InputError(UserError):
    """An input file cannot be understood."""


class CompileError(UserError):
    """Guest code uses something outside the language."""


class WrongAnswer(UserError):
    """A finished run left a result that its checks reject."""
