"""Choosing the order in which a network's edges are read, so that few vertices are half done at any time.

Cheap walks come first. While the best order still promises much work, a share of that work goes into a beam
search for a better one (Inoue and Minato 2016).
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

Pair = tuple[int, ...]

# Each open vertex multiplies the number of states by about this much, and a finished terminal by a bit less.
_GROWTH = 3.0
_TERMINAL_WIDTH = 0.7
_WIDEST = 200
# One step of the search costs about as much as this many states.
_STATES_PER_STEP = 30
_MOST_STEPS = 1_500_000
_WIDEST_BEAM = 1024
_FIRST_VERTICES = 3


def adjacency(pairs: Iterable[Pair], directed: bool) -> dict[int, set[int]]:
    """Return the vertices that each one leads to."""
    onward = defaultdict(set)
    for tail, head in pairs:
        onward[tail].add(head)
        if not directed:
            onward[head].add(tail)
    return onward


def breadth_first(neighbours: Mapping[int, Iterable[int]], starts: Iterable[int]) -> list[int]:
    """List the vertices that can be reached, nearest first."""
    found = list(starts)
    seen = set(found)
    for vertex in found:
        for other in neighbours.get(vertex, ()):
            if other not in seen:
                seen.add(other)
                found.append(other)
    return found


def _depth_first(neighbours: Mapping[int, Sequence[int]], start: int) -> list[int]:
    found: dict[int, None] = {}
    waiting = [start]
    while waiting:
        if (vertex := waiting.pop()) not in found:
            found[vertex] = None
            waiting += reversed(neighbours[vertex])
    return list(found)


def order_edges(pairs: Sequence[Pair], terminals: Collection[int]) -> list[int]:
    """Return the positions of the edges of a connected graph without loops, in a good order."""
    graph = _Graph(pairs, terminals)
    starts = graph.starts()
    walks = [breadth_first(graph.neighbours, [start]) for start in starts] + [_depth_first(graph.neighbours, starts[0])]
    cost, best = min(graph.orders(walks))
    beam = 1
    while beam <= _WIDEST_BEAM and (budget := min(cost / _STATES_PER_STEP, _MOST_STEPS)) > graph.steps + len(pairs):
        found = graph.search(starts if beam < 16 else graph.neighbours, beam, budget)
        if found is None:
            break
        cost, best = min((cost, best), *graph.orders([found]))
        beam *= 4
    return best


def _states(width: int, finished_terminals: int) -> float:
    return _GROWTH ** (min(width, _WIDEST) + _TERMINAL_WIDTH * min(finished_terminals, 2))


class _Prefix(NamedTuple):
    """The first vertices of an order. ``waiting`` gives the neighbours still to come of each that has any."""

    cost: float
    digest: int
    waiting: dict[int, frozenset[int]]
    finished_terminals: int
    trail: Any


class _Graph:
    def __init__(self, pairs: Sequence[Pair], terminals: Collection[int]) -> None:
        self.pairs, self.steps = pairs, 0
        adjacent = adjacency(pairs, directed=False)
        self.neighbours = {v: sorted(each, key=lambda u: (len(adjacent[u]), u)) for v, each in adjacent.items()}
        self._degrees = Counter(vertex for pair in pairs for vertex in pair)
        # Where every vertex is a terminal, being one tells nothing.
        self._terminals = dict.fromkeys(terminals if len(terminals) < len(adjacent) else ())

    def starts(self) -> list[int]:
        """Return a few terminals, and two vertices that lie far apart."""
        near = breadth_first(self.neighbours, [min(self.neighbours, key=self._degrees.__getitem__)])[-1]
        far = breadth_first(self.neighbours, [near])[-1]
        return list(dict.fromkeys([*list(self._terminals)[:_FIRST_VERTICES], near, far]))

    def orders(self, walks: Iterable[list[int]]) -> Iterator[tuple[float, list[int]]]:
        """Yield, with its cost, the order in which each walk completes the edges, and the reverse."""
        for walk in walks:
            rank = {vertex: place for place, vertex in enumerate(walk)}
            last = [max([rank[other] for other in self.neighbours[vertex]]) for vertex in walk]
            keys = []
            for one, other in self.pairs:
                early, late = sorted((rank[one], rank[other]))
                keys.append((late, last[early] != late, early))
            order = sorted(range(len(keys)), key=keys.__getitem__)
            yield self._cost(order), order
            yield self._cost(order[::-1]), order[::-1]

    def _cost(self, order: Sequence[int]) -> float:
        left = dict(self._degrees)
        total, width, finished = 0.0, 0, 0
        for edge in order:
            for vertex in self.pairs[edge]:
                width += left[vertex] == self._degrees[vertex]
                left[vertex] -= 1
                if not left[vertex]:
                    width, finished = width - 1, finished + (vertex in self._terminals)
            total += _states(width, finished)
        return total

    def search(self, starts: Iterable[int], beam: int, budget: float) -> list[int] | None:
        """Grow the best few prefixes a vertex at a time. Return None once ``steps`` passes the budget."""
        empty = _Prefix(0.0, 0, {}, 0, None)
        prefixes = [self._extended(empty, start, 0.0, 0) for start in starts]
        for _ in range(len(self.neighbours) - 1):
            moves: dict[Hashable, tuple[float, float, int, int, int]] = {}
            for number, prefix in enumerate(prefixes):
                self._add_moves(moves, number, prefix)
            if self.steps > budget:
                return None
            prefixes = [
                self._extended(prefixes[number], vertex, cost, finished)
                for _, cost, number, vertex, finished in heapq.nsmallest(beam, moves.values())
            ]
        walk, trail = [], prefixes[0].trail
        while trail:
            vertex, trail = trail
            walk.append(vertex)
        return walk[::-1]

    def _add_moves(self, moves: dict[Hashable, Any], number: int, prefix: _Prefix) -> None:
        """Score each vertex that could come next; of prefixes with the same vertices, keep the cheapest."""
        waiting, terminals = prefix.waiting, self._terminals
        nearby = frozenset().union(*waiting.values())
        for vertex in nearby:
            width, finished, ahead, behind, unseen = len(waiting), prefix.finished_terminals, 0, 0, 0
            for other in self.neighbours[vertex]:
                if other not in waiting:
                    ahead, unseen = ahead + 1, unseen + (other not in nearby)
                else:
                    behind += 1
                    if len(waiting[other]) == 1:
                        width, finished = width - 1, finished + (other in terminals)
            width, finished = (width + 1, finished) if ahead else (width, finished + (vertex in terminals))
            cost = prefix.cost + behind * _states(width, finished)
            # The vertices next to a prefix foretell how wide it will become.
            promise = cost + _states(width, finished) + _states(len(nearby) - 1 + unseen, finished)
            move, digest = (promise, cost, number, vertex, finished), prefix.digest ^ _digest(vertex)
            if digest not in moves or move < moves[digest]:
                moves[digest] = move
        self.steps += len(nearby) + len(waiting)

    def _extended(self, prefix: _Prefix, vertex: int, cost: float, finished: int) -> _Prefix:
        waiting = dict(prefix.waiting)
        for other in self.neighbours[vertex]:
            if other in waiting:
                waiting[other] -= {vertex}
                if not waiting[other]:
                    del waiting[other]
        if ahead := frozenset(self.neighbours[vertex]).difference(prefix.waiting):
            waiting[vertex] = ahead
        return _Prefix(cost, prefix.digest ^ _digest(vertex), waiting, finished, (vertex, prefix.trail))


def _digest(vertex: int) -> int:
    return hash((vertex, vertex))
