"""The limits on what a file may hold. They lie well above real models; past them a file is refused."""

from msr_symbolic.errors import FileError, TooLargeError

MAX_FILE_BYTES = 64 * 2**20
MAX_NESTING = 100  # brackets or elements inside one another; named parts and gates may chain without limit
MAX_COMPONENTS = 1_000_000
MAX_STATES = 100_000  # of one component
MAX_TOTAL_STATES = 10_000_000  # of all components together
MAX_NAME_LENGTH = 1000
MAX_FORMULA_SIZE = 1000  # parts of a probability or a parameter that is written in symbols
MAX_EXPONENT = 1000  # in such a formula
MAX_CELLS = 10_000_000  # of a table
MAX_ITEMS = 10_000_000  # of all lists in a model file, counted by their commas
MAX_OPERANDS = 10_000_000  # in all expressions of a model, with groups and ranges written out


class FileTooLargeError(FileError, TooLargeError):
    """A file passes one of the limits above."""


def within(amount: int, limit: int, what: str) -> None:
    """Refuse an amount past its limit; ``what`` names the things counted.

    >>> within(101, MAX_NESTING, "levels of nesting")
    Traceback (most recent call last):
    msr_symbolic.io.limits.FileTooLargeError: There are too many levels of nesting: the limit is 100.
    """
    if amount > limit:
        raise past_limit(limit, what)


def past_limit(limit: int, what: str) -> FileTooLargeError:
    return FileTooLargeError(f"There are too many {what}: the limit is {limit:,}.")
