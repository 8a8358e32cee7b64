"""What every analysis declares. The workflows and the report know analyses by this alone."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic

from mainshock.analyses.context import Context, Findings, Summary
from mainshock.analyses.needs import Need
from mainshock.display.chapter import Chapter
from mainshock.display.units import Units
from mainshock.results.model import Results
from mainshock.results.tables import TableSpec
from mainshock.study.schema import Study


@dataclass(frozen=True, kw_only=True)
class Analysis(Generic[Summary]):
    section: str
    """Its part of the summary."""
    summary: type[Summary]
    """The TypedDict of that part. Text in an `Annotated` field goes into the manual."""
    needs: Callable[[Study], Sequence[Need]]
    run: Callable[[Context], Findings[Summary]]
    view: Callable[[Summary, Results, Units], Iterable[Chapter]] | None = None
    """From the results alone, also stored ones. Of two analyses with one section, one has it."""
    tables: Sequence[TableSpec] = ()
    after: Sequence[str] = ()
    """By name in the registry: those to run before it, and `then` after it, where they can run."""
    then: Sequence[str] = ()
    headlines: Sequence[str] = ()
    """The fields that a sweep plots where it names none."""
    check: Callable[[Context], object] | None = None
    """Validates its inputs without sampling. It runs whatever the `needs`, and may call any."""
    check_order: int = 100
    """The checks run, and so list their notes, from the lowest up."""
    is_in_assess: bool = True
