"""Choosing the order of the variables of a diagram."""

from collections.abc import Container

from msr_symbolic.model.gate import Gate, Key, Node, postorder


def order_leaves(root: Node, stop: Container[Key] = ()) -> list[Node]:
    """List the components, and the nodes with keys in ``stop``, below the root in a good order.

    The walk is depth first, which keeps related components together. A machine that must read its inputs
    in its own order goes first, since any other order can make its diagram exponentially larger.
    """
    nodes = postorder(root, stop)
    gates = [node for node in nodes if isinstance(node, Gate) and node.key not in stop]
    fixed = [gate for gate in gates if not gate.operator.reorderable and len(gate.inputs) > 3]
    if fixed:
        nodes = postorder(max(fixed, key=lambda gate: len(gate.inputs)), stop) + nodes
    leaves = (node for node in nodes if node.key in stop or not isinstance(node, Gate))
    return list({leaf.key: leaf for leaf in leaves}.values())
