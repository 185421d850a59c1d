"""The survival curve of one level, from a SymPy expression or a SciPy distribution."""

import math
import warnings
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import sympy as sp
from flint import arb

from msr_symbolic.caching import cached
from msr_symbolic.diagram.arrays import Array
from msr_symbolic.errors import InputError, InputTypeError, brief
from msr_symbolic.probability.lifetimes.balls import compiled, refined
from msr_symbolic.probability.lifetimes.parameters import TIME, Kind, symbolic

#: The times at which curves are checked.
GRID = 2.0 ** np.arange(-64, 64.1, 0.5)
_SLACK = 1e-12


class ExpressionTail:
    """A curve in ``TIME``. It is evaluated in balls, so that neither R nor 1 - R loses digits however it is written."""

    def __init__(self, curve: sp.Expr, what: str) -> None:
        self.curve, self.kind, self._what = symbolic(curve), Kind.of([curve]), what
        self.key: Hashable = self.curve

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.curve, self._what), {"kind": self.kind}

    @cached
    def _function(self) -> Callable[[Any], Any]:
        return compiled(self.curve)

    @cached
    def fall(self) -> sp.Expr:
        return -self.curve.rewrite(sp.Max, sp.Min, sp.Heaviside, sp.Abs, sp.Piecewise).diff(TIME)

    @cached
    def _fall_function(self) -> Callable[[Any], Any]:
        return compiled(self.fall)

    @cached
    def start(self) -> sp.Expr:
        value = self.curve.subs(TIME, 0)
        return self._limit_at(0) if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds) else value

    @cached
    def limit(self) -> sp.Expr:
        return self._limit_at(sp.oo)

    def _limit_at(self, end: Any) -> sp.Expr:
        try:
            value = sp.limit(self.curve.rewrite(sp.Max, sp.Min, sp.Piecewise), TIME, end)
        except (NotImplementedError, ValueError, TypeError, sp.PoleError):
            value = sp.nan
        if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.Limit, sp.AccumBounds):
            raise InputError(f"{self._what} has no limit at {end} that SymPy can find.")
        return value

    def split(self, times: Array) -> Array:
        """Return the rows 1 - R and R."""
        result = np.array([refined(lambda t=t: self._both(t)) for t in times.tolist()]).reshape(-1, 2).T  # type: ignore[misc]
        if np.isnan(result).any():
            raise InputError(f"{self._what} is not a real number at {times[np.isnan(result).any(axis=0)][0]:.6g}.")
        return result

    def _both(self, t: float) -> list[Any]:
        value = self._function(arb(t)) if 0 < t < math.inf else compiled(self.limit if t else self.start)(None)
        return [1 - value, value]

    def density(self, times: Array) -> Array:
        return np.array([refined(lambda t=t: [self._fall_function(arb(t))])[0] for t in times.tolist()])  # type: ignore[misc]

    def balls(self, t: Any) -> tuple[Any, Any]:
        return self._function(t), self._fall_function(t)

    def checked(self, grid: Array = GRID, fault: str = "rises") -> "ExpressionTail":
        """Return the curve, cut off at 0 if it goes below, after checking that it never rises."""
        if self.kind.symbols:
            goes_below = self.curve.has(TIME) and self.curve.is_polynomial(TIME)
        else:
            values = self.split(grid)[1]
            goes_below = values.min() < 0
            rises = np.flatnonzero(np.diff(np.maximum(values, 0), prepend=1) > _SLACK)
            if len(rises):
                raise InputError(
                    f"{self._what} {fault} near {grid[rises[0]]:.4g}. If it holds only on a part of the axis, "
                    "write it with Piecewise."
                )
        if not goes_below:
            return self
        clipped = ExpressionTail(sp.Max(0, self.curve), self._what)
        clipped.kind = self.kind
        return clipped


class DistributionTail:
    """The survival function of a continuous SciPy distribution."""

    kind = Kind(floats=True)

    def __init__(self, distribution: Any, what: str) -> None:
        if hasattr(distribution, "freeze"):
            raise InputTypeError(f"{what} must be a frozen distribution: call it with its parameters.")
        if not hasattr(distribution, "pdf"):
            raise InputTypeError(f"{what} must be a continuous distribution, not {describe(distribution)}.")
        self._distribution, self._what = distribution, what
        self._sf, self._logsf = ("sf", "logsf") if hasattr(distribution, "sf") else ("ccdf", "logccdf")
        self._median = self._call("median")
        if np.ndim(self._median) or not np.isfinite(self._median):
            raise InputError(f"{what}, {describe(distribution)}, has parameters that are not valid single numbers.")
        family = type(getattr(distribution, "dist", None))
        named = family.__module__.endswith("_continuous_distns")
        self.key: Hashable = (family, describe(distribution)) if named else id(distribution)

    @property
    def curve(self) -> sp.Expr:
        raise InputError(f"{self._what} is a SciPy distribution, which has no closed form. Give a SymPy expression.")

    fall = curve
    limit = sp.S.Zero

    def _call(self, method: str, *arguments: Any) -> Any:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore", RuntimeWarning)
            return getattr(self._distribution, method)(*arguments)

    @cached
    def _end(self) -> float:
        """A time by which the curve has reached 0. Far past it, some distributions return nonsense."""
        with np.errstate(over="ignore"):
            times = max(float(self._median), 1e-300) * 4.0 ** np.arange(1024)
        for block in np.split(times, 128):
            if len(ended := np.flatnonzero(~(self._call(self._sf, block) > 0))):
                return float(block[ended[0]])
        return math.inf

    def split(self, times: Array) -> Array:
        result, inside = np.repeat([[1.0], [0.0]], len(times), axis=1), times < self._end
        result[:, inside] = self._call("cdf", times[inside]), self._call(self._sf, times[inside])
        if np.isnan(result).any():
            raise InputError(f"{self._what} is not a number at {times[np.isnan(result).any(axis=0)][0]:.6g}.")
        return result

    def density(self, times: Array) -> Array:
        result, inside = np.zeros(len(times)), times < self._end
        result[inside] = self._call("pdf", times[inside])
        return result

    def balls(self, t: Any) -> tuple[Any, Any]:
        curve, fall = (float(self._call(method, float(t))) for method in (self._logsf, "logpdf"))
        return (arb(0) if curve == -math.inf else arb(curve).exp()), (arb(0) if fall == -math.inf else arb(fall).exp())


Tail = ExpressionTail | DistributionTail


def is_distribution(value: Any) -> bool:
    return hasattr(value, "cdf") and (hasattr(value, "sf") or hasattr(value, "ccdf"))


def describe(distribution: Any) -> str:
    if not hasattr(distribution, "dist"):
        return brief(distribution)
    arguments = [
        *map(str, distribution.args),
        *(f"{name}={value}" for name, value in sorted(distribution.kwds.items())),
    ]
    return f"{distribution.dist.name}({', '.join(arguments)})"


def in_variable(expression: sp.Expr, variable: sp.Symbol | None, name: str, what: str) -> sp.Expr:
    """Put ``TIME`` for a variable: the one given, else the symbol of this name, else the only symbol."""
    if variable is not None and not isinstance(variable, sp.Symbol):
        raise InputTypeError(f"The variable of {what[0].lower()}{what[1:]} must be a symbol, not {brief(variable)}.")
    symbols = expression.free_symbols
    chosen = {variable} if variable is not None else {each for each in symbols if each.name == name}
    if not chosen and len(symbols) > 1:
        raise InputError(f"{what}, {brief(expression)}, has several symbols and none called {name}: say which varies.")
    return expression.xreplace(dict.fromkeys(chosen or symbols, TIME))
