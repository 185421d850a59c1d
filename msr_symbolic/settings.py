"""The limits on the size of work, and how to change them."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from msr_symbolic.exact import whole

__all__ = ["limits"]


class Limits(NamedTuple):
    nodes: int = 30_000_000
    terms: int = 250_000


# Node references are 32-bit offsets, and a node may take five cells.
_MOST_NODES = 400_000_000
_DEFAULTS = Limits()
_current = ContextVar("msr_symbolic_limits", default=_DEFAULTS)


def current_limits() -> Limits:
    return _current.get()


@contextmanager
def limits(*, nodes: int | None = None, terms: int | None = None) -> Iterator[None]:
    """Change the limits past which work raises ``TooLargeError``, for this block and thread.

    ``nodes`` bounds a decision diagram (30 million by default, about 2 GB at most).
    ``terms`` bounds an expanded polynomial (250,000 by default; ``form="ring"`` allows 20 times as many).

    >>> with msr.limits(nodes=100):
    ...     msr.reliability(msr.k_out_of_n(msr.components(60), k=30), 1, 0.9)
    Traceback (most recent call last):
    msr_symbolic.errors.TooLargeError: The decision diagram needs more than 100 nodes...
    """
    old = _current.get()
    token = _current.set(
        Limits(
            old.nodes if nodes is None else whole(nodes, "nodes", 1, _MOST_NODES),
            old.terms if terms is None else whole(terms, "terms", 1),
        )
    )
    try:
        yield
    finally:
        _current.reset(token)
