"""Assumptions and warnings, noted where they arise and gathered by whoever runs a study.

Each has a code, such as `"default-material"`, that stays the same when its sentence is reworded.
Programs choose among notes by their codes, and never by their words.
"""

import logging
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Note:
    code: str
    sentence: str
    is_warning: bool = False

    def within(self, place: str) -> "Note":
        return replace(self, sentence=f"{place}: {self.sentence}")


class Notes(list[Note]):
    @property
    def assumptions(self) -> list[str]:
        return [each.sentence for each in self if not each.is_warning]

    @property
    def warnings(self) -> list[str]:
        return [each.sentence for each in self if each.is_warning]


_gathering: ContextVar[Notes | None] = ContextVar("notes", default=None)


@contextmanager
def gather() -> Iterator[Notes]:
    notes = Notes()
    token = _gathering.set(notes)
    try:
        yield notes
    finally:
        _gathering.reset(token)


def assume(code: str, sentence: str) -> None:
    """Record a choice made for the user. Outside `gather` it is logged."""
    _record(Note(code, sentence))


def warn(code: str, sentence: str) -> None:
    """Record a reason to doubt the results. Outside `gather` it is a Python warning."""
    _record(Note(code, sentence, is_warning=True))


def repeat(notes: Iterable[Note]) -> None:
    for note in notes:
        _record(note)


def _record(note: Note) -> None:
    notes = _gathering.get()
    if notes is None and note.is_warning:
        warnings.warn(note.sentence, stacklevel=3)
    elif notes is None:
        logging.getLogger("mainshock").info(note.sentence)
    elif note.sentence not in (notes.warnings if note.is_warning else notes.assumptions):
        notes.append(note)
