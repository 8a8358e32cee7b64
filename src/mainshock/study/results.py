"""What a run gives."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from mainshock.network.drawing import Drawing

FORMAT_VERSION = 1


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Results:
    """The contents of a results folder. A table is None where its analysis wasn't run."""

    summary: dict[str, Any]
    study: dict[str, Any]
    """With every default filled in, and the hashes of the inputs."""
    pipes: pd.DataFrame | None = None
    nodes: pd.DataFrame | None = None
    samples: pd.DataFrame | None = None
    restoration: pd.DataFrame | None = None
    drawing: Drawing | None = None

    def __repr__(self) -> str:
        return f"<Results: {self.summary['title']}>"
