"""Turning a graph of gates into one diagram."""

from collections.abc import Sequence

from msr_symbolic.diagram.diagram import Diagram
from msr_symbolic.diagram.program import Program
from msr_symbolic.model.gate import Gate, Node, fold


def compile_node(root: Node, leaves: Sequence[Node]) -> Diagram:
    """Return the diagram of a node whose variable ``v`` is ``leaves[v]``."""
    if isinstance(root, Gate) and [node.key for node in root.inputs] == [leaf.key for leaf in leaves]:
        return root.operator.diagram
    program = Program([len(leaf.space) for leaf in leaves])
    variables = {leaf.key: program.variable(position) for position, leaf in enumerate(leaves)}
    return program.run(fold(root, variables, lambda gate, terms: gate.operator.emit(program, terms)))[0]
