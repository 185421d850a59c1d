"""The brute-force oracle: each definition read literally, over the whole state table."""

import itertools
import math


def vectors(phi):
    """Every state vector of a structure."""
    return list(itertools.product(*([c.space.state(s) for s in range(c.states)] for c in phi.components)))


def table(phi):
    """``{vector: value}``."""
    return dict(zip(vectors(phi), phi.table().ravel().tolist()))


def vector_probability(vector, rows):
    return math.prod(row[state] for row, state in zip(rows, vector))


def distribution(function, values, rows):
    """The distribution of a function of one state tuple."""
    result = dict.fromkeys(values, 0)
    for vector in itertools.product(*(range(len(row)) for row in rows)):
        result[function(vector)] += vector_probability(vector, rows)
    return result


def reliability(phi, level, rows):
    return sum(vector_probability(vector, rows) for vector, value in table(phi).items() if value >= level)


def below(x, y):
    return all(a <= b for a, b in zip(x, y))


def minimal(found):
    return {x for x in found if not any(y != x and below(y, x) for y in found)}


def maximal(found):
    return {x for x in found if not any(y != x and below(x, y) for y in found)}


def minimal_paths(phi, level):
    return minimal([x for x, value in table(phi).items() if value >= level])


def minimal_cuts(phi, level):
    return maximal([x for x, value in table(phi).items() if value < level])


def is_monotone(phi):
    values = table(phi)
    return all(values[x] <= values[y] for x in values for y in values if below(x, y))


def by_rule(events, rule):
    levels = range(1, len(events) + 1)
    return max([0] + [j for j in levels if (events[j - 1] if rule == "any" else all(events[:j]))])


def k_out_of_n(x, ks, kind):
    if kind == "G":
        return by_rule([sum(s >= j for s in x) >= k for j, k in enumerate(ks, 1)], "any")
    return by_rule([sum(s < j for s in x) < k for j, k in enumerate(ks, 1)], "any")


def consecutive(x, ks, kind, circular):
    def windows(k):
        starts = range(len(x) if circular else len(x) - k + 1)
        return [[x[(start + step) % len(x)] for step in range(k)] for start in starts]

    if kind == "F":
        return by_rule([not any(max(w) < j for w in windows(k)) for j, k in enumerate(ks, 1)], "any")
    return by_rule([any(min(w) >= j for w in windows(k)) for j, k in enumerate(ks, 1)], "all")
