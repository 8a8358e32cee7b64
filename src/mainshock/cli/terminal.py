"""What the terminal shows. Answers go to standard output; everything else to standard error."""

import json
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.padding import Padding
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.text import Text

if TYPE_CHECKING:
    from mainshock.display.listing import Listing
    from mainshock.results.model import Results

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(
    text: str = "", style: str = "", *, indent: int = 0, aside: bool = False, wrap: bool = True
) -> None:
    """Print text as text: nothing in an id can act as markup or as a terminal code."""
    console = Console(stderr=aside)
    plain = Text(_CONTROL_CHARACTERS.sub("\ufffd", text), style=style)
    if console.is_terminal and wrap:
        console.print(Padding(plain, (0, 0, 0, indent), expand=False))
    else:
        console.print(Text(" " * indent) + plain, soft_wrap=True)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float | None], None]]:
    console = Console(stderr=True)
    columns = (
        TextColumn("{task.description}"),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)

    def show(stage: str, done: float | None) -> None:
        if not bar.tasks or bar.tasks[0].description != stage:
            for task in bar.task_ids:
                bar.remove_task(task)
            bar.add_task(stage, total=None if done is None else 1)
        bar.update(bar.task_ids[0], completed=done)

    show("Starting", None)
    if console.is_terminal:
        with bar:
            yield show
    else:
        yield show


def show_warnings(summary: dict[str, Any]) -> None:
    for sentence in summary["warnings"]:
        say(f"Warning: {sentence}", "yellow", aside=True)


def show_json(summary: dict[str, Any]) -> None:
    sys.stdout.write(json.dumps(summary, indent=2, allow_nan=False) + "\n")


def show_inputs(results: "Results") -> None:
    from mainshock.display.units import units_of
    from mainshock.report.inputs import describe_inputs

    say(results.summary["title"], "bold")
    for line in describe_inputs(results.summary, units_of(results)):
        say(line)


def show_answers(results: "Results") -> None:
    from mainshock.report.chapters import chapters_of, in_terminal_order, outside_appendix

    chapters = in_terminal_order(outside_appendix(chapters_of(results)))
    for answer in (answer for chapter in chapters for answer in chapter.answers):
        say()
        say(f"{answer.question} {answer.headline}.", "bold")
        for detail in answer.details:
            say(detail, indent=2)
    for listing in (listing for chapter in chapters for listing in chapter.printed):
        if listing.title:
            say(f"\n{listing.title}", "bold")
        _show_listing(listing)
    for sentence in results.summary.get("left_out", []):
        say(f"\n{sentence}")


def show_sweep(sweep: dict[str, Any]) -> None:
    from mainshock.report.sweep_figures import sweep_listing

    _show_listing(sweep_listing(sweep))


def _show_listing(listing: "Listing") -> None:
    widths = [max(map(len, column)) for column in zip(listing.headers, *listing.rows, strict=True)]
    say()
    for row in (listing.headers, *listing.rows):
        cells = (cell.rjust(width) for cell, width in zip(row, widths, strict=True))
        say("  ".join(cells), "bold" if row is listing.headers else "", wrap=False)


def show_assumptions(summary: dict[str, Any]) -> None:
    say()
    say("Assumed:", "bold")
    for sentence in summary["assumptions"]:
        say(f"- {sentence}", indent=2)
