"""Programs that work along the covers of ordered states, and programs over sets of vectors."""

from collections.abc import Iterable

import numpy as np

from msr_symbolic.diagram import set_apply
from msr_symbolic.diagram.apply import NODE
from msr_symbolic.diagram.arrays import Array, offsets
from msr_symbolic.diagram.diagram import Diagram
from msr_symbolic.diagram.orders import Orders
from msr_symbolic.diagram.program import Program, Term
from msr_symbolic.diagram.workspace import Workspace


class CoverProgram(Program):
    """Rebuilds 0/1 diagrams from the bottom up, combining each child with those of the states just below it."""

    def closure(self, diagram: Diagram, orders: Orders) -> Term:
        """Return the function that is 1 at or above any vector where the diagram is."""
        return self._along_covers(diagram, orders, self._code(np.array([[0, 1], [1, 1]])), running=True)

    def _along_covers(self, diagram: Diagram, orders: Orders, code: int, *, running: bool) -> Term:
        """A lower state takes part as it was, or, if ``running``, as it is after its own steps."""
        cover_counts = np.array([len(covers) for covers in orders.covers], np.int64)
        first = offsets(cover_counts[orders.kinds[diagram.var[2:]]] + 1)
        names = np.concatenate([[~0, ~1], self._count + first[1:] - 1]).astype(np.int32)
        block = np.full((first[-1], 4), ~0, np.int32)
        for nodes, covers in orders.nodes(diagram):
            size, rows = int(self.sizes[diagram.var[nodes[0]]]), first[nodes - 2]
            steps = (rows[:, None] + np.arange(len(covers))).astype(np.int32)
            children = names[diagram.edges[diagram.start[nodes][:, None] + np.arange(size, dtype=np.int32)]]
            operands = np.concatenate([children, self._count + steps], axis=1)
            lefts, rights, results = _template(size, covers, running)
            block[steps, 0], block[steps, 1], block[steps, 2] = code, operands[:, lefts], operands[:, rights]
            rows = rows + len(covers)
            block[rows, 0], block[rows, 1] = NODE, diagram.var[nodes]
            block[rows, 2] = self._store(operands[:, results].ravel()) + size * np.arange(len(nodes))
        self._emit_block(block)
        return Term(int(names[diagram.root]), 2, 0)


def _template(size: int, covers: Array, running: bool) -> tuple[list[int], list[int], list[int]]:
    """Return the operands of a node's steps and its new children, as places among its children and its steps."""
    lefts, rights, latest = [], [], list(range(size))
    # No state is listed before a lower one, so this finishes each state before it is used.
    for lower, upper in sorted(covers.tolist(), key=lambda cover: cover[1] if cover[0] < cover[1] else -cover[1]):
        lefts.append(latest[upper])
        rights.append(latest[lower] if running else lower)
        latest[upper] = size + len(lefts) - 1
    return lefts, rights, latest


class _SetWorkspace(Workspace):
    _execute = set_apply.execute


class SetProgram(CoverProgram):
    """Steps over zero-suppressed diagrams. Of the inherited ones, only ``load`` and ``run`` apply."""

    _workspace = _SetWorkspace

    def __init__(self, sizes: Array, defaults: Array) -> None:
        super().__init__(sizes)
        self._tables = [np.asarray(defaults, np.int32)]

    def merge(self, keep: int, left: Term, right: Term) -> Term:
        """Return the vectors that ``keep``, a sum of ``LEFT``, ``RIGHT`` and ``BOTH``, asks for."""
        return Term(self._emit(keep, left.operand, right.operand, ~0), 2, 0)

    def single(self, entries: Iterable[tuple[int, int]]) -> Term:
        """Return the set of one vector, from its (variable, state) pairs off the defaults."""
        operand = ~1
        for variable, state in sorted(entries, reverse=True):
            children = np.full(self.sizes[variable], ~0, np.int32)
            children[state] = operand
            operand = self._emit(NODE, variable, self._store(children), ~0)
        return Term(operand, 2, 0)

    def minimal(self, function: Diagram, orders: Orders) -> Term:
        """Return the minimal vectors of a monotone 0/1 function that skips only variables whose default is least.

        A vector is minimal if its rest is minimal for its first state and for no state just below (Rauzy 1993).
        """
        return self._along_covers(function, orders, set_apply.LEFT, running=False)
