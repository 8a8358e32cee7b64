"""A short table, for the report and the terminal alike."""

from dataclasses import dataclass

ROWS = 25


@dataclass(frozen=True)
class Listing:
    title: str
    headers: list[str]
    rows: list[list[str]]
    text_columns: int = 1
