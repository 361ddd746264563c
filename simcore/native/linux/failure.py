"""The two ways in which a system call does not succeed."""

NO_FILE, BAD_DESCRIPTOR, NO_MEMORY, EXISTS, INVALID, TOO_MANY_FILES = 2, 9, 12, 17, 22, 24
NO_TERMINAL, NOT_SEEKABLE, NOT_IMPLEMENTED = 25, 29, 38


class Refused(Exception):
    """The program gets Linux's error number, and goes on."""

    def __init__(self, number: int) -> None:
        self.number = number


class Fatal(Exception):
    """The run fails, with this cause."""
