"""Assumptions and warnings, said where they arise and gathered by whoever runs a study."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


@dataclass
class Notes:
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


_gathering: ContextVar[Notes | None] = ContextVar("notes", default=None)


@contextmanager
def gather() -> Iterator[Notes]:
    notes = Notes()
    token = _gathering.set(notes)
    try:
        yield notes
    finally:
        _gathering.reset(token)


def assume(sentence: str) -> None:
    """Record a choice made for the user. Outside `gather` it is logged."""
    notes = _gathering.get()
    if notes is None:
        logging.getLogger("mainshock").info(sentence)
    elif sentence not in notes.assumptions:
        notes.assumptions.append(sentence)


def warn(sentence: str) -> None:
    """Record a reason to doubt the results. Outside `gather` it is a Python warning."""
    notes = _gathering.get()
    if notes is None:
        warnings.warn(sentence, stacklevel=2)
    elif sentence not in notes.warnings:
        notes.warnings.append(sentence)


def repeat(said: Notes) -> None:
    for sentence in said.assumptions:
        assume(sentence)
    for sentence in said.warnings:
        warn(sentence)
