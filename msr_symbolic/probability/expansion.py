"""Expanded polynomials: computed in python-flint, kept within the term limit, and turned into SymPy at the end."""

from collections.abc import Iterable, Sequence
from functools import cmp_to_key
from itertools import compress
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx

from msr_symbolic.diagram.diagram import Diagram
from msr_symbolic.diagram.sweep import merged_weights
from msr_symbolic.exact import count_text

# A term stores an exponent for every generator, so the limit on terms alone would not bound memory.
_EXPONENTS_PER_TERM = 2000


class TermLimitError(Exception):
    """A polynomial would be too large; the text says how large."""

    def __init__(self, terms: int, *, exact: bool = False) -> None:
        super().__init__(f"{count_text(terms)} terms" + ("" if exact else " or more"))


class Expander:
    """Polynomials with rational coefficients in some SymPy generators, of at most ``limit`` terms."""

    def __init__(self, generators: Sequence[sp.Expr], limit: int) -> None:
        self.generators, self.limit = list(generators), limit
        self._context = fmpq_mpoly_ctx.get(("g", max(1, len(generators))), "lex")
        self._places = {generator: place for place, generator in enumerate(generators)}
        self.one = self._context.constant(1)

    @classmethod
    def spanning(cls, expressions: Iterable[sp.Expr], limit: int) -> "Expander":
        """Take as generators whatever is not a sum, product, positive whole power or rational number."""
        found: dict[sp.Expr, None] = {}
        waiting = list(expressions)
        while waiting:
            each = waiting.pop()
            if each.is_Add or each.is_Mul or _is_whole_power(each):
                waiting.extend(each.args)
            elif not each.is_Rational:
                found[each] = None
        return cls(list(found), limit)

    def generator(self, place: int) -> Any:
        return self._context.gen(place)

    def read(self, expression: sp.Expr) -> Any:
        if expression.is_Rational:
            return self.one * fmpq(expression.p, expression.q)
        if expression.is_Add:
            return self.checked(sum(map(self.read, expression.args)))
        if not (expression.is_Mul or _is_whole_power(expression)):
            return self.generator(self._places[expression])
        if expression.is_Pow and expression.exp > self.limit:
            raise TermLimitError(int(expression.exp))
        factors = (
            map(self.read, expression.args) if expression.is_Mul else [self.read(expression.base)] * expression.exp.p
        )
        result = self.one
        for factor in factors:
            result = self.product(result, factor)
        return result

    def checked(self, polynomial: Any) -> Any:
        count = len(polynomial)
        if count > self.limit or count * len(self.generators) > _EXPONENTS_PER_TERM * self.limit:
            raise TermLimitError(count)
        return polynomial

    def product(self, left: Any, right: Any) -> Any:
        most = len(left) * len(right)
        if most > 4 * self.limit:
            dense = 1
            for ours, theirs in zip(left.degrees(), right.degrees()):
                dense *= int(ours + theirs) + 1
                if dense > most:
                    break
            if dense > 4 * self.limit and most > 40 * self.limit:
                raise TermLimitError(self.limit + 1)
        return self.checked(left * right)

    def expectation(self, diagram: Diagram, rows: Sequence[Sequence[Any]], outcome: int) -> Any:
        """Return the probability of an outcome, from the bottom up.

        Each node's polynomial is then the final one with some variables fixed, so none is larger than that.
        """
        values = {each: self.one * int(each == outcome) for each in range(diagram.outcomes)}
        last_parent = {child: node for node, _, children in diagram.inner_nodes() for child in children}
        for node, variable, children in diagram.inner_nodes():
            (base, _), *others = merged_weights(children, rows[variable]).items()
            # The weights sum to 1, which takes that of the first state out.
            value = values[base]
            for child, weight in others:
                value = self.checked(value + self.product(weight, values[child] - values[base]))
            values[node] = value
            for child in set(children):
                if last_parent[child] == node:
                    del values[child]
        return values[diagram.root]

    def expression(self, polynomial: Any) -> sp.Expr:
        """Return what ``sympy.expand`` would, without its work."""
        if not all(generator.is_Symbol for generator in self.generators):
            return sp.Add(*(sp.Mul(_rational(c), *self._powers(m)) for m, c in polynomial.terms()))
        places = range(len(self.generators))
        terms = [(list(compress(zip(places, m), m)), c) for m, c in zip(polynomial.monoms(), polynomial.coeffs())]
        factors = {
            pair: self.generators[pair[0]] ** int(pair[1]) for pair in {pair for pairs, _ in terms for pair in pairs}
        }
        numbers = {c: _rational(c) for c in {c for _, c in terms}}
        # SymPy's equality needs its canonical order of arguments. Rank the few distinct factors by that, once.
        ranked = sorted([*factors.values(), *numbers.values()], key=cmp_to_key(sp.Basic.compare))
        rank = {factor: position for position, factor in enumerate(ranked)}
        factor_ranks = {pair: rank[factor] for pair, factor in factors.items()}
        number_ranks = {c: [] if c == 1 else [rank[number]] for c, number in numbers.items()}
        keys = [number_ranks[c] + sorted([factor_ranks[pair] for pair in pairs]) for pairs, c in terms]
        simple = sp.Add(*(ranked[key[0]] if key else 1 for key in keys if len(key) < 2))
        keys = sorted([key for key in keys if len(key) > 1], key=lambda key: (len(key), key))
        products = [sp.Mul._from_args(tuple([ranked[position] for position in key]), True) for key in keys]
        if not products:
            return simple
        singles = [] if simple == 0 else sp.Add.make_args(simple)
        before = [single for single in singles if single.is_Number or sp.Basic.compare(single, products[0]) < 0]
        return sp.Add._from_args((*before, *products, *singles[len(before) :]), True)

    def _powers(self, monomial: Sequence[int]) -> list[sp.Expr]:
        return [generator ** int(power) for generator, power in zip(self.generators, monomial) if power]

    def ring_element(self, polynomial: Any) -> Any:
        """Return a polynomial with whole coefficients as a sparse SymPy ``PolyElement``."""
        ring = sp.polys.rings.PolyRing(self.generators, sp.ZZ)
        count = len(self.generators)
        element = ring.zero.copy()
        monomials = (tuple(map(int, monomial[:count])) for monomial in polynomial.monoms())
        element.update(zip(monomials, [sp.ZZ.dtype(int(c.p)) for c in polynomial.coeffs()]))
        return element


def _is_whole_power(expression: sp.Expr) -> bool:
    return bool(expression.is_Pow and expression.exp.is_Integer and expression.exp > 0)


def _rational(value: Any) -> sp.Rational:
    return sp.Rational(int(value.p), int(value.q))
