"""The errors and warnings of the package."""

import difflib
from collections.abc import Iterable
from typing import Any

__all__ = [
    "FileError",
    "InfeasibleError",
    "InputError",
    "InputTypeError",
    "MsrError",
    "MsrWarning",
    "PremiseError",
    "TooLargeError",
]


class MsrError(Exception):
    """The base of every error that the package raises."""


class InputError(MsrError, ValueError):
    """An argument has a value that makes no sense."""


class InputTypeError(MsrError, TypeError):
    """An argument is the wrong kind of thing."""


class UnknownKeyError(InputError, KeyError):
    """A result that is a mapping has no such key."""

    __str__ = InputError.__str__  # KeyError would put the message in quotes


class FileError(InputError):
    """A file cannot be read or written; the message names it, and the line where known."""


class PremiseError(InputError):
    """An analysis needs a property that the model lacks; ``witness`` shows it, where there is one."""

    def __init__(self, message: str, witness: Any = None) -> None:
        super().__init__(message)
        self.witness = witness


class InfeasibleError(InputError):
    """No design meets the limits; ``best`` is the nearest value that could be reached."""

    def __init__(self, message: str, best: Any = None) -> None:
        super().__init__(message)
        self.best = best


class TooLargeError(MsrError):
    """The work would pass a stated limit; the message says which, and what to do instead."""


class MsrWarning(UserWarning):
    """A result is usable, but something about it should be known."""


def brief(value: object, width: int = 60) -> str:
    """Return the ``repr`` of a value, cut to fit into a message."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):  # Python refuses to print huge integers and deep nests
        return f"a very large {type(value).__name__}"
    return text if len(text) <= width else text[: width - 3] + "..."


def suggestion(word: object, known: Iterable[object]) -> str:
    """Return " Did you mean ...?" for the nearest known word, or nothing."""
    by_folded = {str(each).casefold(): str(each) for each in known}
    nearest = difflib.get_close_matches(str(word).casefold()[:200], by_folded, n=1, cutoff=0.5)
    return f" Did you mean {by_folded[nearest[0]]!r}?" if nearest else ""


def one_of(value: object, options: Iterable[str], what: str) -> str:
    """Return the option that ``value`` spells, in any letter case, or raise an error that lists them."""
    options = list(options)
    if isinstance(value, str):
        for option in options:
            if option.casefold() == value.strip().casefold():
                return option
    listed = ", ".join(map(repr, options))
    raise InputError(f"{what} must be one of {listed}, not {brief(value)}.{suggestion(value, options)}")
