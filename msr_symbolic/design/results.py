"""The results of a choice from catalogues."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

from msr_symbolic.design.catalogue import Candidate, Entry
from msr_symbolic.design.goals import Terms
from msr_symbolic.design.report import Report, figure, figures, reliability_text
from msr_symbolic.exact import Exact

if TYPE_CHECKING:
    from msr_symbolic.model.structure import Structure

__all__ = ["Allocation", "ParetoFront", "Selection"]


class _Purchase(Report):
    """Groups of catalogue entries in series."""

    level = 1

    def __init__(
        self, groups: Sequence[Sequence[Entry]], design: Candidate, k: Exact, terms: Terms, floats: bool
    ) -> None:
        self._groups, self._k = groups, k
        self._number: Any = float if floats else Fraction
        self.reliability = self._number(1 - design.risk)
        self.unreliability = self._number(design.risk)
        self.component_cost = self._number(design.cost)
        self.cost = self._number(terms.total(design))
        self.proven = True

    @property
    def status(self) -> str:
        return "proven" if self.proven else "best-found"

    @property
    def probabilities(self) -> list[list[Any]]:
        return [[self._number(p) for p in entry.probabilities] for group in self._groups for entry in group]

    @property
    def utilities(self) -> list[list[Any]]:
        return [list(entry.utilities) for group in self._groups for entry in group]

    def _components(self) -> list[Any]:
        from msr_symbolic.model.components import components

        rows = self.utilities
        return [components(f"x{i}", states=len(row))[0] for i, row in enumerate(rows, 1)]

    def _summary(self) -> str:
        parts = "" if self.cost == self.component_cost else f" (components {figure(self.component_cost)})"
        return (
            f"{type(self).__name__} ({self.status}): cost {figure(self.cost)}{parts}, "
            f"reliability {reliability_text(self.unreliability)}"
        )

    @staticmethod
    def _rows_of(group: Sequence[Entry]) -> Iterator[list[str]]:
        for entry, count in Counter(group).items():
            plain = len(entry.utilities) == 2 and not entry.utilities[0]
            shown = [figures(row[plain:]) for row in (entry.utilities, entry.probabilities)]
            yield [str(entry.id), str(count), *shown, figure(entry.cost)]


class Selection(_Purchase):
    """The components that :func:`select_components` chose.

    ``choice`` is the sorted tuple of ids. ``cost`` is ``component_cost`` plus the expected cost of failure.
    ``reliability`` and ``unreliability`` are exact for the design. Unless it is ``proven``, no design has an
    objective beyond ``bound``, which is ``gap`` away. ``structure`` is the binary system of components
    ``x1, x2, ...`` in the order of ``choice``, with rows of ``probabilities`` and ``utilities``.

    >>> best = msr.select_components({"pump": (5, "0.9", 10)}, n=3, k=10, max_cost=30)
    >>> best.choice, best.reliability
    (('pump', 'pump', 'pump'), Fraction(243, 250))
    >>> msr.reliability(best.structure, 1, best.probabilities)
    Fraction(243, 250)
    """

    bound: Any = None
    gap: Any = None

    @property
    def choice(self) -> tuple[Any, ...]:
        return tuple(entry.id for entry in self._groups[0])

    @cached_property
    def structure(self) -> "Structure":
        from msr_symbolic.systems.weighted import weighted

        return weighted(self._components(), self.utilities, k=(self._k,))

    def _summary(self) -> str:
        return super()._summary() + ("" if self.proven or self.gap is None else f", gap {self.gap:.3g}")

    def _table(self) -> tuple[list[str], list[list[str]]]:
        return ["id", "count", "utility", "probability", "cost"], list(self._rows_of(self._groups[0]))


class Allocation(_Purchase):
    """The components that :func:`allocate_redundancy` chose.

    It has the figures of a :class:`Selection`. ``choice`` holds a sorted tuple of ids for each group, and
    ``groups`` their names. The components ``x1, x2, ...`` of ``structure`` run through the groups in order.

    >>> best = msr.allocate_redundancy([{"a": (1, 0.9, 2)}, {"b": (1, 0.8, 1)}], k=1, max_size=3, max_cost=7)
    >>> best.choice
    (('a', 'a'), ('b', 'b', 'b'))
    """

    groups: tuple[Any, ...] = ()
    _adds = False

    @property
    def choice(self) -> tuple[tuple[Any, ...], ...]:
        return tuple(tuple(entry.id for entry in group) for group in self._groups)

    @cached_property
    def structure(self) -> "Structure":
        from msr_symbolic.systems.series_parallel import parallel, series
        from msr_symbolic.systems.weighted import weighted

        members = iter(self._components())
        stages = []
        for group in self._groups:
            xs, rows = [next(members) for _ in group], [entry.utilities for entry in group]
            if self._adds:
                stages.append(weighted(xs, rows, k=(self._k,)))
            else:
                stages.append(parallel(*(weighted([x], [row], k=(self._k,)) for x, row in zip(xs, rows))))
        return series(*stages)

    def _table(self) -> tuple[list[str], list[list[str]]]:
        rows = [
            [str(name), *row]
            for name, group in zip(self.groups, self._groups)
            for row in self._rows_of(group)
        ]
        return ["group", "id", "count", "utility", "probability", "cost"], rows


class ParetoFront(Report, Sequence[Any]):
    """The designs that no other beats in both cost and reliability, cheapest first.

    It is a sequence of :class:`Selection` or :class:`Allocation`. ``costs``, ``reliabilities``,
    ``unreliabilities`` and ``choices`` are tuples in the same order. ``proven`` says that it is complete.

    >>> front = msr.selection_front({"a": (1, 0.9, 2), "b": (1, 0.8, 1)}, n=2, k=1)
    >>> front.costs, front.reliabilities, front[-1].choice
    ((2.0, 3.0, 4.0), (0.96, 0.98, 0.99), ('a', 'a'))
    """

    def __init__(self, designs: Sequence[Selection | Allocation], proven: bool) -> None:
        self.designs = tuple(designs)
        self.proven = proven
        self.costs = tuple(design.cost for design in designs)
        self.reliabilities = tuple(design.reliability for design in designs)
        self.unreliabilities = tuple(design.unreliability for design in designs)

    @property
    def choices(self) -> tuple[Any, ...]:
        return tuple(design.choice for design in self.designs)

    def __len__(self) -> int:
        return len(self.designs)

    @overload
    def __getitem__(self, index: int) -> Any: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Any]: ...
    def __getitem__(self, index: int | slice) -> Any:
        return self.designs[index]

    def _summary(self) -> str:
        status = "proven" if self.proven else "best-found"
        return f"ParetoFront ({status}): {len(self):,} design{'s' * (len(self) != 1)}"

    def _table(self) -> tuple[list[str], list[list[str]]]:
        return ["cost", "reliability", "choice"], [
            [figure(design.cost), reliability_text(design.unreliability), _choice_text(design)]
            for design in self.designs
        ]


def _choice_text(design: _Purchase) -> str:
    tallies = (Counter(entry.id for entry in group) for group in design._groups)
    return " | ".join(", ".join(f"{count} × {id}" for id, count in tally.items()) for tally in tallies)
