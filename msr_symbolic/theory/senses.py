"""The narrow and the wide sense: what a structure does when all its components are in one state."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from msr_symbolic.diagram.arrays import Array
from msr_symbolic.errors import PremiseError
from msr_symbolic.model.component import Component
from msr_symbolic.model.formula import Formula
from msr_symbolic.model.parts import formula_of
from msr_symbolic.theory.verdict import Verdict, Witness, vector_text

__all__ = ["is_narrow_sense", "is_wide_sense"]


def is_wide_sense(phi: Any) -> Verdict:
    """Tell whether the system is worst when all components are, and best when all are (Huang 2001).

    >>> msr.is_wide_sense(msr.Structure.from_table([[1, 1], [1, 2]]))
    False: All components are in their worst state, but phi(0, 0) = 1.
    """
    formula = formula_of(phi)
    require_chains(formula, "The wide sense")
    ends = np.array([[0] * len(formula.sizes), [size - 1 for size in formula.sizes]], np.intp)
    for word, vector, level in zip(("worst", "best"), ends, (0, len(formula.space) - 1)):
        if formula.result(vector.tolist()) != level:
            reason = f"All components are in their {word} state, but {value_text(formula, vector)}."
            return Verdict(False, reason, witness_of(formula, [vector], level=level))
    reason = "The system is worst when all components are, and best when all are."
    return Verdict(True, reason, witness_of(formula, ends))


def is_narrow_sense(phi: Any) -> Verdict:
    """Tell whether all components have as many states as the system, and phi(j, ..., j) is state j (Huang 2001).

    >>> msr.is_narrow_sense(msr.Structure.from_table([[0, 0, 0], [0, 0, 1], [0, 1, 2]]))
    False: All components are in state 1, but phi(1, 1) = 0.
    """
    formula = formula_of(phi)
    require_chains(formula, "The narrow sense")
    return narrow_verdict(formula)


def narrow_verdict(formula: Formula) -> Verdict:
    if "narrow" not in formula.memo:
        formula.memo["narrow"] = _judge_narrow(formula)
    return formula.memo["narrow"]


def _judge_narrow(formula: Formula) -> Verdict:
    count = len(formula.space)
    for component in formula.components:
        if component.states != count:
            reason = f"Component {component.name} has {component.states} states, but the system has {count}."
            return Verdict(False, reason, witness_of(formula, [[size - 1 for size in formula.sizes]], component))
    diagonal = np.arange(count)[:, None].repeat(len(formula.sizes), axis=1)
    for level, result in enumerate(formula.evaluate(diagonal.T).tolist()):
        if result != level:
            reason = f"All components are in state {level}, but {value_text(formula, diagonal[level])}."
            return Verdict(False, reason, witness_of(formula, [diagonal[level]], level=level))
    return Verdict(True, "When all components are in one state, so is the system.", witness_of(formula, diagonal))


def require_chains(formula: Formula, what: str) -> None:
    """Refuse a formula with partially ordered states; ``what`` names the analysis, and begins the message."""
    for name, space in [("the system", formula.space), *((each.name, each.space) for each in formula.components)]:
        if not space.is_chain:
            raise PremiseError(f"{what} needs states that form chains, but those of {name} are partially ordered.")


def witness_of(
    formula: Formula,
    vectors: Iterable[Sequence[int] | Array],
    component: Component | None = None,
    level: int | None = None,
) -> Witness:
    """Return the witness of vectors and a level that are given by index."""
    value = None if level is None else formula.space.values[level]
    if any(each.space.labelled for each in formula.components):
        return Witness(map(formula.public_vector, vectors), component, value)  # type: ignore[arg-type]
    return Witness(np.asarray(vectors).tolist(), component, value)


def value_text(formula: Formula, vector: Sequence[int] | Array) -> str:
    """Write "phi(1, 0) = 1" for a vector of state indices."""
    states = np.asarray(vector).tolist()
    return f"phi{vector_text(formula.public_vector(states))} = {formula.space.values[formula.result(states)]}"
