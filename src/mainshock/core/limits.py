"""The most that Mainshock takes, well above real use, so that a wrong file fails at once."""

from pathlib import Path

from mainshock.core.errors import InputError

TEXT_BYTES = 500_000_000
STUDY_BYTES = 10_000_000
UNZIPPED_BYTES = 2_000_000_000
ROWS = 2_000_000
"""Of any table or layer, and so of pipes."""
WORKBOOK_CELLS = 30_000_000
GRID_BYTES = 250_000_000
GRID_CELLS = 4_000_000
"""Of a ShakeMap. A raster is read only where the pipes are, so it may be any size."""
PIPE_LENGTH_M = 1_000_000.0
EARTHQUAKES = 2000
RUPTURES = 200_000
SAMPLES = 10_000_000
RECOVERY_SAMPLES = 100_000
AREAS = 2000
CRITICAL_CUSTOMERS = 500
FIRE_SITES = 100
SAMPLE_EARTHQUAKES = 20_000_000
PIPE_EARTHQUAKES = 50_000_000
HORIZON_DAYS = 3650.0
"""Nothing is followed for longer."""


def require_within(
    amount: float, limit: int, what: str, fix: str, file: Path | None = None
) -> None:
    if amount > limit:
        raise InputError(f"That is {amount:,.0f} {what}, and the limit is {limit:,}.", fix, file)


def require_few_rows(rows: int, what: str, file: Path | None) -> None:
    require_within(
        rows, ROWS, what, "Give only the part that is needed, or split it by region.", file
    )
