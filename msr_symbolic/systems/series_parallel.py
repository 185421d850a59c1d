"""Series and parallel systems."""

from collections.abc import Iterable
from typing import Any

from msr_symbolic.model.basic import extreme
from msr_symbolic.model.parts import gather
from msr_symbolic.model.structure import Structure, structure_of

__all__ = ["parallel", "series"]


def series(*parts: Any) -> Structure:
    """The system is as good as its worst part. Parts are components, expressions or structures, or one list.

    >>> a, b, c = msr.components("a b c", states=3)
    >>> msr.series(a, msr.parallel(b, c))
    Structure(Min(a, Max(b, c)))
    """
    return _extreme("min", parts, "series")


def parallel(*parts: Any) -> Structure:
    """The system is as good as its best part. Parts are components, expressions or structures, or one list.

    >>> msr.parallel(*msr.components(3, states=4))(1, 3, 0)
    3
    """
    return _extreme("max", parts, "parallel")


def _extreme(name: str, parts: tuple[Any, ...], what: str) -> Structure:
    one_list = len(parts) == 1 and isinstance(parts[0], Iterable) and not isinstance(parts[0], str)
    nodes, by_name = gather(parts[0] if one_list else parts, what)
    return structure_of(extreme(name, nodes), by_name)
