"""Rows of probabilities from files, checked against their components."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from msr_symbolic.errors import InputError
from msr_symbolic.model.component import Component
from msr_symbolic.probability.rows import read_rows


def checked_row(component: Component, row: Any, floats: bool = False) -> Any:
    """Return a row from a file as a model holds it."""

    def number(value: Any) -> Any:
        return float(value) if floats and isinstance(value, int | Fraction) and -2 < value < 10**300 else value

    if isinstance(row, dict):  # the keys in a file are text
        values = {str(value): value for value in component.values} | {value: value for value in component.values}
        row = {values.get(key, key): number(probability) for key, probability in row.items()}
    else:
        row = list(map(number, row)) if isinstance(row, list | tuple) else number(row)
    return model_rows([component], {component.name: row})[component.name]


def model_rows(components: Sequence[Component], p: Any) -> dict[str, Any]:
    """Check ``p``, and return a tuple for each name, or for labelled states a mapping from each label."""
    rows = read_rows(components, p)
    if rows.shape:
        raise InputError(f"A model holds one set of probabilities, not a batch of shape {rows.shape}.")
    frozen = {id(row): tuple(row) for row in rows.lists}  # a row that many share stays one object
    return {
        component.name: dict(zip(component.values, row)) if component.space.labelled else frozen[id(row)]
        for component, row in zip(components, rows.lists)
    }
