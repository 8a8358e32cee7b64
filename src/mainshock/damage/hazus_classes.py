"""Hazus's classes of water facilities: their fragility curves, and the days to restore them.

The figures are FEMA's (Hazus 4.2; the curves are its Tables 8-4 to 8-10).
"""

import re
from typing import NamedTuple

from mainshock.core.cells import words_of
from mainshock.core.errors import InputError

STATES = SLIGHT, MODERATE, EXTENSIVE, COMPLETE = ("slight", "moderate", "extensive", "complete")
TANK, PUMPING_PLANT, WELL, TREATMENT_PLANT = "tank", "pumping plant", "well", "treatment plant"
ByState = tuple[float, float, float, float]

RESTORATION_DAYS: dict[str, ByState] = {
    TANK: (1.2, 3.1, 93, 155),
    PUMPING_PLANT: (0.9, 3.1, 13.5, 35),
    WELL: (0.8, 1.5, 10.5, 26),
    TREATMENT_PLANT: (0.9, 1.9, 32, 95),
}
"""The means."""


class HazusClass(NamedTuple):
    facility: str
    codes: str
    medians_g: ByState
    betas: ByState


# fmt: off
CLASSES = {
    "anchored steel tank":
        HazusClass(TANK, "PSTGS", (0.30, 0.70, 1.25, 1.60), (0.60, 0.60, 0.65, 0.60)),
    "unanchored steel tank":
        HazusClass(TANK, "PSTGS", (0.15, 0.35, 0.68, 0.95), (0.70, 0.75, 0.75, 0.70)),
    "anchored concrete tank":
        HazusClass(TANK, "PSTGC", (0.25, 0.52, 0.95, 1.64), (0.55, 0.70, 0.60, 0.70)),
    "unanchored concrete tank":
        HazusClass(TANK, "PSTGC", (0.18, 0.42, 0.70, 1.04), (0.60, 0.70, 0.55, 0.60)),
    "above-ground steel tank":
        HazusClass(TANK, "PSTAS", (0.18, 0.55, 1.15, 1.50), (0.50, 0.50, 0.60, 0.60)),
    "wood tank":
        HazusClass(TANK, "PSTGW", (0.15, 0.40, 0.70, 0.90), (0.60, 0.60, 0.70, 0.70)),
    "anchored small pumping plant":
        HazusClass(PUMPING_PLANT, "PPPS", (0.15, 0.36, 0.66, 1.50), (0.70, 0.65, 0.65, 0.80)),
    "unanchored small pumping plant":
        HazusClass(PUMPING_PLANT, "PPPS", (0.13, 0.28, 0.66, 1.50), (0.60, 0.50, 0.65, 0.80)),
    "anchored medium or large pumping plant":
        HazusClass(PUMPING_PLANT, "PPPM PPPL", (0.15, 0.36, 0.77, 1.50), (0.75, 0.65, 0.65, 0.80)),
    "unanchored medium or large pumping plant":
        HazusClass(PUMPING_PLANT, "PPPM PPPL", (0.13, 0.28, 0.77, 1.50), (0.60, 0.50, 0.65, 0.80)),
    "well":
        HazusClass(WELL, "PWE", (0.15, 0.36, 0.72, 1.50), (0.75, 0.65, 0.65, 0.80)),
    "anchored small treatment plant":
        HazusClass(TREATMENT_PLANT, "PWTS", (0.25, 0.38, 0.53, 0.83), (0.50, 0.50, 0.60, 0.60)),
    "unanchored small treatment plant":
        HazusClass(TREATMENT_PLANT, "PWTS", (0.16, 0.27, 0.53, 0.83), (0.40, 0.40, 0.60, 0.60)),
    "anchored medium treatment plant":
        HazusClass(TREATMENT_PLANT, "PWTM", (0.37, 0.52, 0.73, 1.28), (0.40, 0.40, 0.50, 0.50)),
    "unanchored medium treatment plant":
        HazusClass(TREATMENT_PLANT, "PWTM", (0.20, 0.35, 0.75, 1.28), (0.40, 0.40, 0.50, 0.50)),
    "anchored large treatment plant":
        HazusClass(TREATMENT_PLANT, "PWTL", (0.44, 0.58, 0.87, 1.57), (0.40, 0.40, 0.45, 0.45)),
    "unanchored large treatment plant":
        HazusClass(TREATMENT_PLANT, "PWTL", (0.22, 0.35, 0.87, 1.57), (0.40, 0.40, 0.45, 0.45)),
}
# fmt: on

_SYNONYMS = {
    r"\b(?:un|non|not) ?anchored": "unanchored",
    r"\babove ?ground|\belevated": "above",
    r"\bon ?ground": "onground",
    r"\bpump(?:s|ing)?\b": "pumping",
    r"\bwtp\b": "treatment",
    r"\bwooden|\btimber": "wood",
    r"\b(tank|well|plant|station)s\b": r"\1",
}
_FILLERS = {"water", "storage", "plant", "station", "works", "or", "and", "with", "components"}


def _words(name: str) -> set[str]:
    text = " ".join(words_of(name))
    for pattern, word in _SYNONYMS.items():
        text = re.sub(pattern, word, text)
    return {*text.split()} - _FILLERS


def _describing(name: str) -> set[str]:
    """Every word that is true of a class."""
    words = _words(f"{name} {CLASSES[name].codes}")
    return words | {"onground"} if "tank" in words and "above" not in words else words


def class_named(text: object) -> str:
    """The one class that all the words fit, in any order."""
    words = _words(text) if isinstance(text, str) else set()
    fitting = [name for name in CLASSES if words and words <= _describing(name)]
    if len(fitting) == 1:
        return fitting[0]
    cause = "could be several of Hazus's classes" if fitting else "isn't one of Hazus's classes"
    choices = ", ".join(f'"{name}"' for name in fitting or CLASSES)
    raise InputError(f"{text!r:.60} {cause}.", f"Use one of: {choices}.")
