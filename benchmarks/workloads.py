"""The work of the comparison, for us and for SymPy.

Each entry of ``WORK`` takes a size, starts from nothing, and returns numbers by which the answers can be compared.
"""

import functools

import sympy as sp

import msr_symbolic as msr


def rows(n, states):
    """The probabilities of ``peer_relibmss.probabilities``, by our names."""
    table = {}
    for i in range(n):
        weights = [1 + (i + 3 * s) % 5 + 4 * s for s in range(states)]
        total = sum(weights)
        table[f"x{i + 1}"] = [weight / total for weight in weights]
    return table


def k_out_of_n(n):
    return msr.k_out_of_n(msr.components(n, states=4), (4 * n // 5, 3 * n // 5, 2 * n // 5))


def consecutive(n, k=(4, 3, 2)):
    return msr.consecutive(msr.components(n, states=4), k)


def consecutive_rising(n):
    return consecutive(n, (2, 3, 4))


def weighted(n):
    weights = [1 + 7 * i % 11 for i in range(n)]
    demands = [-(-3 * sum(weights) * percent // 100) for percent in (50, 65, 80)]
    by_state = [[weight * state for state in range(4)] for weight in weights]
    return msr.weighted(msr.components(n, states=4), by_state, demands)


def series_parallel(groups):
    xs = msr.components(3 * groups, states=5)
    return msr.series(*(msr.parallel(*xs[i : i + 3]) for i in range(0, len(xs), 3)))


def distribution(build, size):
    phi = build(size)
    return list(msr.distribution(phi, rows(len(phi.components), phi.components[0].states)).values())


def path_count(n):
    return msr.minimal_paths(k_out_of_n(n), 2).count()


def expression(n):
    return _signature(msr.reliability_polynomial(msr.k_out_of_n(msr.components(n), n // 2), 1))


def ring(n):
    polynomial = msr.reliability_polynomial(msr.k_out_of_n(msr.components(n), n // 2), 1, form="ring")
    return [len(polynomial), int(sum(map(abs, polynomial.values())))]


def sympy_expand(n):
    ps = sp.symbols(f"p:{n}")

    @functools.cache
    def at_least(k, i):
        if k <= 0 or k > i:
            return sp.Integer(k <= 0)
        return sp.expand(ps[i - 1] * at_least(k - 1, i - 1) + (1 - ps[i - 1]) * at_least(k, i - 1))

    return _signature(at_least(n // 2, n))


def _signature(polynomial):
    return [
        len(polynomial.args),
        sum(abs(term.args[0].p) if term.args[0].is_Integer else 1 for term in polynomial.args),
    ]


def batch(tables):
    return [float(each.sum()) for each in msr.distribution(k_out_of_n(tables.shape[1]), tables).values()]


STRUCTURES = {each.__name__: each for each in (k_out_of_n, consecutive, consecutive_rising, weighted, series_parallel)}
WORK = {name: functools.partial(distribution, build) for name, build in STRUCTURES.items()}
WORK |= {each.__name__: each for each in (path_count, batch, expression, ring)}
