"""A progress bar that appears only on a terminal, and only once work has lasted a while."""

import sys
import time
from typing import Any

_DELAY_SECONDS = 1.5


class Progress:
    """Count finished work inside a ``with`` block.

    >>> with Progress("counting", total=3) as progress:
    ...     progress.advance(3)
    """

    def __init__(self, label: str, total: int | None = None, unit: str = "steps") -> None:
        self._options: dict[str, Any] = {"desc": label, "total": total, "unit": f" {unit}"}
        self._done = 0
        self._bar: Any = None
        self._due = time.monotonic() + _DELAY_SECONDS

    def advance(self, amount: int = 1) -> None:
        self._done += amount
        if self._bar is not None:
            self._bar.update(amount)
        elif time.monotonic() >= self._due:
            self._due = float("inf")
            if sys.stderr is not None and sys.stderr.isatty():
                from tqdm import tqdm

                self._bar = tqdm(initial=self._done, leave=False, unit_scale=True, **self._options)

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
