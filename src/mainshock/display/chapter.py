"""What an analysis shows of its results, in the report and the terminal alike."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace

from mainshock.core.wording import some
from mainshock.display.listing import Listing
from mainshock.display.map_layers import BaseMap, MapLayer
from mainshock.display.style import Figure

NAMED = 3
"""How many pipes or nodes a sentence names."""
WHO_LOSES_WATER, FOR_HOW_LONG = "Who loses water?", "For how long?"


@dataclass(frozen=True)
class Answer:
    question: str
    headline: str
    details: list[str]
    """The first two stand for the rest, where the first screen has room for this answer."""
    rests_on: str = ""


@dataclass(frozen=True)
class Brief:
    """A row of the first screen. Of several with one question, the earliest chapter's is shown."""

    question: str
    headline: str
    text: str
    rests_on: str
    spread: str = ""
    """Of the headline, over nine outcomes in ten."""


@dataclass(frozen=True)
class Chapter:
    """The iterables are read at most once, so generators put off work that may not be wanted."""

    name: str
    """For links to it."""
    title: str
    place: int = 1000
    """In the report; and in the terminal and on the map, unless `terminal_place` says otherwise."""
    terminal_place: int | None = None
    answers: Sequence[Answer] = ()
    briefs: Iterable[Brief] = ()
    listings: Iterable[Listing] = ()
    printed: Iterable[Listing] = ()
    """Listings for the terminal."""
    charts: Iterable[tuple[str, Figure]] = ()
    layers: Callable[[BaseMap], Iterable[MapLayer]] = lambda _: ()
    template: str = "chapter.html"
    """Or one in `analyses` that extends it, with text around the charts."""
    links: Sequence[str] = ()
    """The tables that hold it in full."""
    method: str = ""
    lead: str = ""
    """Opens a report that has no first screen."""
    why_it_differs: str = ""
    """From the recovery. With this, it is in the appendix: not in the terminal or first screen."""


def in_appendix(chapter: Chapter, title: str, why_it_differs: str) -> Chapter:
    """For a paper's own figures of loss and time, where the recovery answers the same question."""
    return replace(chapter, title=title, why_it_differs=why_it_differs)


def ids_of(noun: str, ids: Collection[object]) -> str:
    """Such as "Pipes A, B, C"."""
    return f"{noun}{'s' if len(ids) > 1 else ''} {some(ids)}"
