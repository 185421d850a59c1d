"""Graphs for the tests of networks."""

import networkx as nx
from hypothesis import strategies as st


@st.composite
def graphs(draw, most_edges):
    """Graphs of all four kinds, mostly connected; loops and parallel edges occur."""
    graph = draw(st.sampled_from([nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]))()
    rng = draw(st.randoms(use_true_random=True))
    count = rng.randint(2, 6)
    graph.add_nodes_from(range(count))
    for _ in range(rng.randint(min(count + 1, most_edges), most_edges)):
        graph.add_edge(*(rng.choices if rng.random() < 0.2 else rng.sample)(range(count), k=2))
    return graph


def shuffled(graph, terminals, rng):
    """The same graph with other labels, and its nodes and edges in another order."""
    labels = dict(zip(graph, rng.sample(range(len(graph)), len(graph))))
    other = type(graph)()
    other.add_nodes_from(range(len(graph)))
    other.add_edges_from((labels[u], labels[v]) for u, v in rng.sample(list(graph.edges), len(graph.edges)))
    return other, [labels[each] for each in terminals]
