"""How a design prints: one line of figures above a small table."""

import html
from collections.abc import Iterable
from typing import Any


class Report:
    def _summary(self) -> str:
        raise NotImplementedError

    def _table(self) -> tuple[list[str], list[list[str]]]:
        raise NotImplementedError

    def __repr__(self) -> str:
        header, rows = self._table()
        return "\n".join([self._summary(), *("  ".join(row) for row in [header, *rows[:12]])])

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


def figure(value: Any) -> str:
    return f"{float(value):.8g}"


def figures(values: Iterable[Any]) -> str:
    return ", ".join(f"{float(value):.6g}" for value in values)


def reliability_text(risk: Any) -> str:
    """Write a reliability, given one minus it, so that a small risk stays visible."""
    return f"1 - {float(risk):.4g}" if 0 < risk < 1e-6 else f"{float(1 - risk):.9g}"
