"""The columns that a reader looks for in a table."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from mainshock.core.cells import normalise


@dataclass(frozen=True)
class Wanted:
    """Each column is found under the first of its spellings that is present.

    The first column is the one that names each row.
    """

    spellings: Mapping[str, Sequence[str]]
    required: Sequence[str]
    fix: str
    one_of: Sequence[str] = ()
    """A table without shapes needs one of these too."""
    shapes: Collection[str] = ("LineString",)
    """What picks a layer from several."""
    tests: Mapping[str, Callable[[str], bool]] = field(default_factory=dict)
    """For a column under none of its spellings: whether another header means the same."""

    @cached_property
    def _normalised(self) -> dict[str, list[str]]:
        return {name: [*map(normalise, options)] for name, options in self.spellings.items()}

    def find(self, header: list[str]) -> dict[str, int]:
        present = {normalise(cell): place for place, cell in reversed([*enumerate(header)])}
        places = {}
        for name, options in self._normalised.items():
            spelling = next((option for option in options if option in present), None)
            if spelling is not None:
                places[name] = present[spelling]
        for name in (name for name in self.tests if name in self.spellings):
            for place, cell in enumerate(header):
                if name not in places and place not in places.values() and self.tests[name](cell):
                    places[name] = place
        return {name: places[name] for name in self.spellings if name in places}

    def missing(self, places: Mapping[str, int], has_shapes: bool = False) -> list[str]:
        names = [name for name in self.required if name not in places]
        if self.one_of and not has_shapes and places.keys().isdisjoint(self.one_of):
            names.append(self.one_of[0])
        return [repr(self.spellings[name][0]) for name in names]
