"""What the analyses show of some results, and the report's first screen."""

from collections.abc import Iterable

from mainshock.analyses.registry import ANALYSES
from mainshock.display.chapter import Brief, Chapter
from mainshock.display.units import units_of
from mainshock.results.model import Results

_ROWS = 5


def chapters_of(results: Results) -> list[Chapter]:
    """In the report's order."""
    chapters: list[Chapter] = []
    for analysis in ANALYSES.values():
        if analysis.view is not None and analysis.section in results.summary:
            chapters += analysis.view(results.summary[analysis.section], results, units_of(results))
    return sorted(chapters, key=lambda chapter: chapter.place)


def outside_appendix(chapters: Iterable[Chapter]) -> list[Chapter]:
    """Those that answer a question, which no other then answers."""
    return [chapter for chapter in chapters if not chapter.why_it_differs]


def in_terminal_order(chapters: Iterable[Chapter]) -> list[Chapter]:
    return sorted(chapters, key=lambda chapter: chapter.terminal_place or chapter.place)


def first_screen(chapters: list[Chapter]) -> list[tuple[str, Brief]]:
    """Each row with its chapter's name. An analysis that wasn't run makes room for another."""
    rows: dict[str, tuple[str, Brief]] = {}
    without_briefs = []
    for chapter in outside_appendix(chapters):
        if not (briefs := [*chapter.briefs]):
            without_briefs.append(chapter)
        for brief in briefs:
            rows.setdefault(brief.question, (chapter.name, brief))
    for chapter in in_terminal_order(without_briefs):
        for answer in chapter.answers[: max(_ROWS - len(rows), 0)]:
            brief = Brief(
                answer.question, answer.headline, " ".join(answer.details[:2]), answer.rests_on
            )
            rows.setdefault(answer.question, (chapter.name, brief))
    return [*rows.values()]
