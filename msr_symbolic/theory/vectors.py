"""Minimal paths and cuts, critical vectors and equivalence classes."""

from typing import Any

import numpy as np

from msr_symbolic.diagram.diagram import Diagram
from msr_symbolic.diagram.program import combine
from msr_symbolic.diagram.set_apply import LEFT
from msr_symbolic.diagram.sparse import complement
from msr_symbolic.errors import one_of
from msr_symbolic.model.basic import lookup
from msr_symbolic.model.formula import Formula
from msr_symbolic.model.layout import Layout
from msr_symbolic.model.parts import formula_of
from msr_symbolic.model.space import BINARY
from msr_symbolic.model.vector_set import VectorSet, extreme_vectors
from msr_symbolic.theory.monotone import require_monotone

__all__ = [
    "equivalence_class",
    "lower_critical_vectors",
    "minimal_cuts",
    "minimal_paths",
    "state_vectors",
    "upper_critical_vectors",
]


def minimal_paths(phi: Any, level: Any) -> VectorSet:
    """Return the vectors that reach a level while no other vector below them does (Natvig 1980).

    >>> a, b, c = msr.components("a b c", states=3)
    >>> msr.minimal_paths(msr.parallel(msr.series(a, b), c), 2)
    2 minimal path vectors to level 2: (0, 0, 2), (2, 2, 0)
    """
    formula = formula_of(phi)
    index = formula.space.level_index(level)
    require_monotone(formula, "Finding minimal paths")
    return _paths(formula, index)


def minimal_cuts(phi: Any, level: Any) -> VectorSet:
    """Return the vectors that miss a level while every other vector above them reaches it (Natvig 1980).

    >>> a, b, c = msr.components("a b c", states=3)
    >>> msr.minimal_cuts(msr.parallel(msr.series(a, b), c), 2)
    2 minimal cut vectors to level 2: (1, 2, 1), (2, 1, 1)
    """
    formula = formula_of(phi)
    index = formula.space.level_index(level)
    require_monotone(formula, "Finding minimal cuts")
    return _cuts(formula, index)


def lower_critical_vectors(phi: Any, level: Any) -> VectorSet:
    """Return the vectors with exactly this value, below which all have a worse one (El-Neweihi et al. 1978).

    A minimal path may land above its level, and is then not critical for it.

    >>> phi = msr.Structure.from_table([[0, 1, 1], [0, 1, 1], [2, 2, 2]])
    >>> set(msr.minimal_paths(phi, 1)) - set(msr.lower_critical_vectors(phi, 1))
    {(2, 0)}
    """
    formula, index = _critical_level(phi, level)
    better = [_paths(formula, upper) for lower, upper in formula.space.cover_indices() if lower == index]
    return _without(_paths(formula, index), better, f"lower critical vectors to level {formula.space.values[index]}")


def upper_critical_vectors(phi: Any, level: Any) -> VectorSet:
    """Return the vectors with exactly this value, above which all have a better one (El-Neweihi et al. 1978).

    >>> msr.upper_critical_vectors(msr.series(*msr.components(2, states=3)), 1)
    2 upper critical vectors to level 1: (1, 2), (2, 1)
    """
    formula, index = _critical_level(phi, level)
    worse = [_highest(formula, lower) for lower, upper in formula.space.cover_indices() if upper == index]
    return _without(_highest(formula, index), worse, f"upper critical vectors to level {formula.space.values[index]}")


def equivalence_class(phi: Any, level: Any) -> VectorSet:
    """Return all vectors at which any structure, monotone or not, has exactly this value.

    >>> msr.equivalence_class(msr.series(*msr.components(2, states=3)), 1)
    3 vectors with phi = 1: (1, 1), (1, 2), (2, 1)
    """
    return state_vectors(phi, level, relation="==")


def state_vectors(phi: Any, level: Any, *, relation: str = ">=") -> VectorSet:
    """Return all vectors whose value is ``">="``, ``"<="`` or ``"=="`` a value: U(s), D(s) and E(s) of Ohi 2016.

    >>> at_most = msr.state_vectors(msr.series(*msr.components(2, states=3)), 1, relation="<=")
    >>> at_most.count(), at_most.maximal()
    (8, 2 maximal vectors: (1, 2), (2, 1))
    """
    formula, relation = formula_of(phi), one_of(relation, [">=", "<=", "=="], "relation")
    space = formula.space
    index = space.level_index(level) if relation == ">=" else space.value_index(level, "The level")
    function = _at_most(formula, index) if relation == "<=" else formula.event(index).diagram
    if relation == "==":
        function = combine(np.array([[0, 0], [0, 1]]), 2, function, _at_most(formula, index))
    title = f"vectors with phi {relation.replace('==', '=')} {space.values[index]}"
    return VectorSet(layout_of(formula, from_top=False), function, title)


def layout_of(formula: Formula, *, from_top: bool) -> Layout:
    key = "layout", from_top
    if key not in formula.memo:
        formula.memo[key] = Layout(formula.components, formula.order, from_top)
    return formula.memo[key]


def _paths(formula: Formula, index: int) -> VectorSet:
    key = "paths", index
    if key not in formula.memo:
        title = f"minimal path vectors to level {formula.space.values[index]}"
        formula.memo[key] = extreme_vectors(layout_of(formula, from_top=False), formula.event(index).diagram, title)
    return formula.memo[key]


def _cuts(formula: Formula, index: int) -> VectorSet:
    key = "cuts", index
    if key not in formula.memo:
        title = f"minimal cut vectors to level {formula.space.values[index]}"
        missed = complement(formula.event(index).diagram)
        formula.memo[key] = extreme_vectors(layout_of(formula, from_top=True), missed, title)
    return formula.memo[key]


def _at_most(formula: Formula, index: int) -> Diagram:
    space = formula.space
    if space.is_chain:
        return complement(formula.event(index + 1).diagram)
    below = [int(space.above(state)[index]) for state in range(len(space))]
    return formula.with_root(lookup(formula.root, below, BINARY)).diagram


def _highest(formula: Formula, index: int) -> VectorSet:
    """Return the maximal vectors whose value is at most that of this index."""
    return extreme_vectors(layout_of(formula, from_top=True), _at_most(formula, index), "vectors")


def _critical_level(phi: Any, level: Any) -> tuple[Formula, int]:
    formula = formula_of(phi)
    index = formula.space.value_index(level, "The level")
    require_monotone(formula, "Finding critical vectors")
    return formula, index


def _without(vectors: VectorSet, others: list[VectorSet], title: str) -> VectorSet:
    # An extreme vector of one level that lands on the next is extreme there too.
    kept = vectors._sparse
    for other in others:
        kept = kept.merge(LEFT, other._sparse)
    return VectorSet(vectors._layout, kept, title, vectors._event)
