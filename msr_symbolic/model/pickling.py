"""Formulas as flat lists, so that pickle need not recurse through deep ones."""

from collections.abc import Sequence
from typing import Any

from msr_symbolic.model.component import Component
from msr_symbolic.model.formula import Formula
from msr_symbolic.model.gate import Gate, Key, Node, postorder
from msr_symbolic.model.operator import Operator
from msr_symbolic.model.writing import Opaque

Record = tuple[Operator, list[int], Any]


def flatten(formula: Formula) -> tuple[Sequence[Component], list[Record], int, Sequence[str] | None]:
    numbers: dict[Key, int] = {name: number for number, name in enumerate(formula.by_name)}
    records = []
    for node in postorder(formula.root):
        if isinstance(node, Gate):
            # An opaque function is a class made at run time, which pickle cannot name.
            spelling = None if node.spelling is None or node.spelling.has(Opaque) else node.spelling
            records.append((node.operator, [numbers[child.key] for child in node.inputs], spelling))
            numbers[node.key] = len(numbers)
    return formula.components, records, numbers[formula.root.key], formula.chosen_order


def restore(components: Sequence[Component], records: list[Record], root: int, order: Sequence[str] | None) -> Formula:
    nodes: list[Node] = list(components)
    for operator, inputs, spelling in records:
        nodes.append(Gate(operator, [nodes[number] for number in inputs], spelling))
    return Formula(nodes[root], {component.name: component for component in components}, order)
