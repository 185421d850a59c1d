"""The relevancy classes of a monotone structure: in what way every component matters.

A row is what the system does as one component runs through its states and the others stay fixed. Each class
asks that every component have rows of some shape.
"""

from collections.abc import Callable, Iterable
from itertools import combinations, pairwise

import numpy as np

from msr_symbolic.diagram.arrays import Array
from msr_symbolic.theory.images import constant_image_verdict, imaged_verdict
from msr_symbolic.theory.probe import Probe
from msr_symbolic.theory.senses import witness_of
from msr_symbolic.theory.verdict import Verdict, Witness


def levels_met(name: str, crossings: Array) -> Array:
    """Return, by component and level, whether the condition of "NAT1", "MFC1" or "MFC2" holds.

    ``crossings`` is as in ``Probe``; further axes, for a batch of structures, are kept.
    """
    if name == "MFC1":
        crossings = np.logical_or.accumulate(crossings, axis=1)
    elif name == "MFC2":
        crossings = np.logical_or.accumulate(crossings[:, ::-1], axis=1)[:, ::-1]
    levels = np.arange(crossings.shape[1])
    return crossings[:, levels, levels]


def row_witness(probe: Probe, position: int, level: int | None, vectors: Array | None) -> Witness:
    """Return a component's whole row through the first of ``vectors``.

    No vectors can show that a row does not exist. Without any, the row with the others at the level is an example.
    """
    formula = probe.formula
    sizes = np.array(formula.sizes)
    through = np.minimum(sizes - 1, probe.top if level is None else level) if vectors is None else vectors[0]
    row = np.repeat(through[None, :], sizes[position], axis=0)
    row[:, position] = np.arange(len(row))
    return witness_of(formula, row, formula.components[position], level)


def _refuted(probe: Probe, position: int, level: int | None, lack: str) -> Verdict:
    reason = f"Component {probe.formula.components[position].name} {lack}."
    return Verdict(False, reason, row_witness(probe, position, level, None))


def _move_text(probe: Probe, position: int, lower: int, upper: int) -> str:
    space = probe.formula.components[position].space
    return f"from state {space.state(lower)} to {space.state(upper)}"


def _gri1(probe: Probe) -> Verdict:
    changes = probe.changes
    idle = ~changes & (np.arange(1, changes.shape[1] + 1) < np.array(probe.formula.sizes)[:, None])
    if idle.any():
        position, state = np.argwhere(idle)[0].tolist()
        lack = f"never changes the system by going {_move_text(probe, position, state, state + 1)}"
        # The level of Griffith's condition is a state of the component.
        verdict = _refuted(probe, position, None, lack)
        assert verdict.witness is not None
        verdict.witness.level = probe.formula.components[position].space.state(state + 1)
        return verdict
    witness = row_witness(probe, 0, None, probe.change(0, 0, 1))
    witness.level = probe.formula.components[0].space.state(1)
    return Verdict(True, "Every step of every component can raise the system.", witness)


def _gri2(probe: Probe) -> Verdict:
    matters = probe.changes.any(axis=1)
    if not matters.all():
        return _refuted(probe, int(matters.argmin()), None, "never changes the system")
    witness = row_witness(probe, 0, None, probe.change(0, 0, probe.formula.sizes[0] - 1))
    return Verdict(True, "Every component can change the system.", witness)


def _crossing(name: str, states: Callable[[int, int], tuple[int, int]], move: str) -> Callable[[Probe], Verdict]:
    """Return the judge of a class in which a component crosses each level j between two ``states(j, M)``."""

    def judge(probe: Probe) -> Verdict:
        met = levels_met(name, probe.crossings)
        if met.all():
            witness = row_witness(probe, 0, 1, probe.change(0, *states(1, probe.top), 1))
            return Verdict(True, f"Every component can lift the system to each level j by going {move}.", witness)
        position, level = (np.argwhere(~met)[0] + (0, 1)).tolist()
        going = _move_text(probe, position, *states(level, probe.top))
        lack = f"never lifts the system to level {probe.formula.space.values[level]} by going {going}"
        return _refuted(probe, position, level, lack)

    return judge


_nat1 = _crossing("NAT1", lambda level, top: (level - 1, level), "from state j - 1 to j")


def _ebr(probe: Probe) -> Verdict:
    met = levels_met("NAT1", probe.crossings)
    if not met.any(axis=1).all():
        lack = "never lifts the system to any level j by going from state j - 1 to j"
        return _refuted(probe, int(met.any(axis=1).argmin()), None, lack)
    level = int(met[0].argmax()) + 1
    witness = row_witness(probe, 0, level, probe.change(0, level - 1, level, level))
    return Verdict(True, "Every component can lift the system to some level j by going from state j - 1 to j.", witness)


def _nat2(probe: Probe) -> Verdict:
    imaged = imaged_verdict(probe.formula)
    relevant = imaged and _nat1(probe)
    if not relevant:
        return relevant
    return Verdict(True, "Each level is a binary structure in which every component matters.", relevant.witness)


def _bw(probe: Probe) -> Verdict:
    relevant = constant_image_verdict(probe.formula) and _gri2(probe)
    if not relevant:
        return relevant
    # The first component decides some level. With the others pushed to the ends, it decides them all.
    vectors = probe.change(0, 0, probe.top, 1)
    assert vectors is not None
    witness = row_witness(probe, 0, None, (vectors > 0) * probe.top)
    return Verdict(True, "The system is the best, over path sets, of their worst component, and all matter.", witness)


def _eps(probe: Probe) -> Verdict:
    reason, top = "For each j, every component can put the system in state j by its own state j alone.", probe.top
    if barlow_wu := judge("BW", probe):
        return Verdict(True, reason, Witness(barlow_wu.witness or (), probe.formula.components[0], _value(probe, top)))
    for level in range(top + 1):
        around = {level - 1: (0, level - 1), level: (level, level), level + 1: (level + 1, top)}
        states = [state for state in around if 0 <= state <= top]
        position, vectors = probe.every_row(lambda _, own=states: [own], [around[state] for state in states])
        if vectors is None:
            state = probe.formula.components[position].space.state(level)
            lack = f"never puts the system in state {_value(probe, level)} by its own state {state} and by no other"
            return _refuted(probe, position, level, lack)
    return Verdict(True, reason, row_witness(probe, position, top, vectors))


def _ohi_nishida(probe: Probe, pairs: Iterable[tuple[int, int]], reason: str, known: Verdict) -> Verdict:
    witness = known.witness
    for lower, upper in pairs:
        ranges = [(lower, lower), (upper, upper)]
        position, vectors = probe.every_row(lambda size: list(combinations(range(size), 2)), ranges)
        if vectors is None:
            lack = f"never takes the system from state {_value(probe, lower)} to {_value(probe, upper)} by itself"
            return _refuted(probe, position, upper, lack)
        witness = row_witness(probe, position, upper, vectors)
    return Verdict(True, reason, witness)


def _oh2(probe: Probe) -> Verdict:
    barlow_wu = judge("BW", probe)
    pairs = () if barlow_wu else pairwise(range(probe.top + 1))
    return _ohi_nishida(probe, pairs, "Every component can take the system from each state to the next.", barlow_wu)


def _oh1(probe: Probe) -> Verdict:
    neighbours = judge("OH2", probe)
    if not neighbours:
        return neighbours
    states = range(0 if judge("BW", probe) else probe.top + 1)
    pairs = ((lower, lower + gap) for gap in states[2:] for lower in states[:-gap])
    return _ohi_nishida(probe, pairs, "Every component can take the system from each state to any other.", neighbours)


def _value(probe: Probe, level: int) -> object:
    return probe.formula.space.values[level]


_JUDGES = {
    "BW": _bw,
    "EPS": _eps,
    "GRI1": _gri1,
    "GRI2": _gri2,
    "NAT1": _nat1,
    "NAT2": _nat2,
    "EBR": _ebr,
    "MFC1": _crossing("MFC1", lambda level, top: (0, level), "from its worst state to j"),
    "MFC2": _crossing("MFC2", lambda level, top: (level - 1, top), "from state j - 1 to its best"),
    "OH1": _oh1,
    "OH2": _oh2,
}


def judge(name: str, probe: Probe) -> Verdict:
    """Judge a relevancy class. The structure is monotone and, except for Griffith's classes, of the narrow sense."""
    memo, key = probe.formula.memo, ("class", name)
    if key not in memo:
        memo[key] = _JUDGES[name](probe)
    return memo[key]
