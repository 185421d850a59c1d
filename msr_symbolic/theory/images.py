"""Whether each level of a structure is a binary structure of the components that reach it."""

from bisect import bisect_left
from typing import Any

import numpy as np

from msr_symbolic.diagram.arrays import Array
from msr_symbolic.model.formula import Formula
from msr_symbolic.model.parts import formula_of
from msr_symbolic.model.space import distinct
from msr_symbolic.theory.probe import Probe
from msr_symbolic.theory.senses import require_chains, value_text, witness_of
from msr_symbolic.theory.verdict import Verdict

__all__ = ["has_constant_image", "is_binary_imaged"]


def is_binary_imaged(phi: Any) -> Verdict:
    """Tell whether reaching each level depends only on which components reach that level (Huang 2001).

    The witness of a failure is two vectors in which the same components reach ``witness.level``, though the
    system reaches it at only one of them. If the numbers of states differ, a component reaches a level by value.

    >>> xs = msr.components(3, states=3)
    >>> bool(msr.is_binary_imaged(msr.k_out_of_n(xs, k=(1, 2))))
    True
    >>> msr.is_binary_imaged(msr.k_out_of_n(xs, k=(2, 1)))
    False: The same components reach level 1 in both vectors, but phi(1, 0, 0) = 0 and phi(2, 0, 0) = 2.
    """
    return imaged_verdict(formula_of(phi))


def has_constant_image(phi: Any) -> Verdict:
    """Tell whether a structure is binary-imaged, with the same binary structure at every level (Huang 2001).

    >>> msr.has_constant_image(msr.k_out_of_n(msr.components(3, states=3), k=(1, 2)))
    False: Levels 1 and 2 have different binary images, since phi(0, 0, 2) = 1.
    """
    return constant_image_verdict(formula_of(phi))


def level_cuts(formula: Formula, level: int) -> Array:
    """Return the first state of each component that counts as reaching the level of this index."""
    spaces = [component.space for component in formula.components]
    kinds = distinct([formula.space, *spaces])
    if all(len(space) == len(formula.space) for space in kinds) or any(space.labelled for space in kinds):
        return np.full(len(spaces), level)
    cuts = {id(space): bisect_left(space.values, formula.space.values[level]) for space in kinds}
    return np.array([cuts[id(space)] for space in spaces])


def imaged_verdict(formula: Formula) -> Verdict:
    if "binary_imaged" not in formula.memo:
        require_chains(formula, "A binary image")
        formula.memo["binary_imaged"] = _judge_imaged(Probe(formula))
    return formula.memo["binary_imaged"]


def _judge_imaged(probe: Probe) -> Verdict:
    formula = probe.formula
    for level in probe.all_levels:
        steps = probe.steps((level,))
        stray = steps & (np.arange(1, steps.shape[1] + 1) != level_cuts(formula, level)[:, None])
        if stray.any():
            position, state = np.argwhere(stray)[0].tolist()
            vectors = probe.change(position, state, state + 1, level)
            assert vectors is not None
            reason = (
                f"The same components reach level {formula.space.values[level]} in both vectors, "
                f"but {value_text(formula, vectors[0])} and {value_text(formula, vectors[1])}."
            )
            return Verdict(False, reason, witness_of(formula, vectors, formula.components[position], level))
    return Verdict(True, "Whether the system reaches a level depends only on which components reach it.")


def constant_image_verdict(formula: Formula) -> Verdict:
    imaged = imaged_verdict(formula)
    if not imaged:
        return imaged
    if "constant_image" not in formula.memo:
        formula.memo["constant_image"] = _judge_constant(formula)
    return formula.memo["constant_image"]


def _judge_constant(formula: Formula) -> Verdict:
    vector = middling_corner(Probe(formula))
    if vector is None:
        return Verdict(True, "Every level is the same binary structure of the components that reach it.")
    level = formula.result(vector.tolist())
    lower, upper = formula.space.values[level : level + 2]
    reason = f"Levels {lower} and {upper} have different binary images, since {value_text(formula, vector)}."
    return Verdict(False, reason, witness_of(formula, [vector], level=level + 1))


def middling_corner(probe: Probe) -> Array | None:
    """Return a vector of worst and best states at which the system is neither worst nor best."""
    if probe.top < 2:
        return None
    vectors = probe.pair(_ends, (1, probe.top), (0, probe.top - 1))
    return None if vectors is None else vectors[0]


def _ends(size: int) -> list[tuple[int, int]]:
    return [(0, 0), (size - 1, size - 1)]
