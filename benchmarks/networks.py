"""CPU time of networks and weighted sums. ``compare.py`` runs the grid beside RePyability and Graphillion.

Usage: networks.py

Each timing covers reading the edges, building the diagram and evaluating it, but no import.
"""

import math
import os
import random
import time

GRID_RELIABILITY = 0.975661623142


def grid_edges(size, seed=None):
    """Return the edges and two opposite corners of a grid; a seed shuffles the edges and the labels."""
    cells = range(size * size)
    edges = [(v, v + step) for v in cells for step in (1, size) if (v % size if step == 1 else v // size) < size - 1]
    labels = list(cells)
    if seed is not None:
        rng = random.Random(seed)
        rng.shuffle(labels)
        rng.shuffle(edges)
    return [(labels[u], labels[v]) for u, v in edges], (labels[0], labels[-1])


def grid_msr(edges, terminals, p=0.9):
    import networkx as nx

    import msr_symbolic as msr

    return msr.reliability(msr.network(nx.Graph(edges), terminals), 1, p)


def grid_repyability(edges, terminals, p=0.9):
    from repyability import Network

    return float(Network({f"e{i}": (u, v, 1 - p) for i, (u, v) in enumerate(edges)}, *terminals).sf())


def grid_graphillion(edges, terminals, p=0.9):
    """Breadth first from a terminal, since its default order of the edges is far slower here."""
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    from graphillion import GraphSet

    GraphSet.set_universe(edges, traversal="bfs", source=terminals[0])
    return GraphSet.reliability(dict.fromkeys(edges, p), list(terminals))


def best_time(function, *arguments, runs=3):
    """Return the least CPU time of some runs, and the result."""
    times = []
    for _ in range(runs):
        start = time.process_time()
        result = function(*arguments)
        times.append(time.process_time() - start)
    return min(times), result


def time_grid(seed=None):
    """Return our CPU time for the 10 x 10 grid, after checking the answer."""
    grid_msr(*grid_edges(8))
    seconds, result = best_time(grid_msr, *grid_edges(10, seed))
    assert abs(result - GRID_RELIABILITY) < 1e-11, result
    return seconds


def flow_grid(size, states, directed):
    """The whole distribution of the flow between opposite corners; its first entry is checked by connectivity."""
    import networkx as nx

    import msr_symbolic as msr

    edges, terminals = grid_edges(size, seed=1)
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_edges_from(edges, capacity=range(states))
    result = msr.distribution(msr.flow_network(graph, *terminals), [1 / states] * states)
    assert math.isclose(result[0], msr.unreliability(msr.network(graph, terminals), 1, 1 - 1 / states))


def float_weights(count):
    """Of a set of parts and its complement, exactly one weighs more than half."""
    import msr_symbolic as msr

    rng = random.Random(1)
    weights = [10 * rng.random() for _ in range(count)]
    assert math.isclose(msr.reliability(msr.weighted(msr.components(count), weights, sum(weights) / 2), 1, 0.5), 0.5)


def main():
    ours = [time_grid(seed) for seed in (None, *range(1, 6))]
    print(f"10 x 10 grid: {ours[0]:.2f} s row by row, {min(ours[1:]):.2f} to {max(ours[1:]):.2f} s shuffled")
    flow_grid(4, 4, directed=False)
    for size, states, directed in (5, 4, False), (6, 3, False), (6, 3, True):
        seconds = best_time(flow_grid, size, states, directed, runs=1)[0]
        kind = "arcs" if directed else "edges"
        print(f"flow distribution, grid of {2 * size * (size - 1)} {kind} with {states} states: {seconds:.2f} s")
    print(f"40 weights that are floats: {best_time(float_weights, 40, runs=1)[0]:.2f} s")


if __name__ == "__main__":
    main()
