"""The error that bad input raises, and that of a run which is cut short."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path


class InputError(ValueError):
    """Input that can't give a trustworthy answer: where it is, the cause and the fix."""

    def __init__(
        self, cause: str, fix: str, file: Path | str | None = None, line: int | None = None
    ) -> None:
        super().__init__(cause, fix, file, line)
        self.cause = cause
        self.fix = fix
        self.file = file
        self.line = line

    def within(self, context: str) -> "InputError":
        return InputError(f"{context}: {self.cause}", self.fix, self.file, self.line)

    def __str__(self) -> str:
        place = "" if self.file is None else str(self.file)
        if self.line is not None:
            place += f", line {self.line}"
        return f"{place}{': ' if place else ''}{self.cause}\nFix: {self.fix}"


class RunError(RuntimeError):
    """The input is valid, but the machine or the cluster failed: the cause and the fix."""

    def __str__(self) -> str:
        return "\nFix: ".join(self.args)


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` most likely misspells."""
    by_folded = {name.casefold(): name for name in known}
    folded = word.casefold()
    completions = [name for name in by_folded if name.startswith(f"{folded}_")]
    matches = completions or get_close_matches(folded, by_folded, n=1)
    return by_folded[matches[0]] if matches else None


def require_choice(name: str, value: str, choices: Iterable[str]) -> None:
    if value not in list(choices):
        raise InputError(f"{name} can't be {value!r}.", f"Use one of: {', '.join(choices)}.")
