"""The quantities that a hazard is given in, with their units and limits."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mainshock.core.arrays import FloatArray
from mainshock.core.units import CM, FOOT, GRAVITY, INCH, MM, unit_spelt

# Far above anything recorded, so a larger value is a mistake of units.
MAX_PGV_CM_S = 1000.0
MAX_PGA_G = 10.0
MAX_DISPLACEMENT_M = 30.0
MAX_LOG_SIGMA = 1.5
MAX_GROUNDWATER_M = 1000.0
VS30_LIMITS_M_S = (50.0, 4000.0)


@dataclass(frozen=True)
class Quantity:
    name: str
    headers: tuple[str, ...]
    units: Mapping[str, float]
    """The size of each, in SI units or in g. One written `ln(...)` is a natural logarithm."""
    limits: tuple[float, float]
    is_shaking: bool = True
    """Shaking is smooth and reaches every pipe; ground failure is patchy, and 0 off its map."""
    may_miss_all_pipes: bool = False
    """A map of it that covers no pipe is then a warning, and not an error."""

    def converted(self, values: FloatArray, unit: str) -> FloatArray:
        with np.errstate(over="ignore"):
            return (np.exp(values) if unit.startswith("ln(") else values) * self.units[unit]

    def unit_named(self, text: str) -> str | None:
        return next((unit for unit in self.units if _words(unit) == _words(text)), None)

    def unit_ending(self, header: str) -> str | None:
        """As in `PGV (in/s) median`, `ln_pgv_cm_s` or `pgd_mm`; `grid_10_m` is a resolution."""
        words = _words(re.sub(f"(?i)({self.headers[0]})", r"\1 ", header))
        while words and words[-1] in ("median", "mean", "max"):
            words.pop()
        endings = []
        for each in self.units:
            size = len(_words(each))
            if words[1:][-size:] == _words(each) and not words[-size - 1].isdecimal():
                endings.append(each)
        unit = max(endings, key=len, default=None)
        if words[:1] == ["ln"] and len(self.units) > 1 and not (unit or "").startswith("ln"):
            return self.unit_named(f"ln {unit or next(iter(self.units))}") or f"ln({unit})"
        return unit

    def spellings(self) -> list[str]:
        units = [unit.replace("/s", end) for unit in self.units for end in ("/s", "/sec")]
        return [f"{header} {unit}".strip() for header in self.headers for unit in (*units, "")]


def _words(text: str) -> list[str]:
    words = re.findall(r"[^\W_]+|%", text.lower())
    return [{"sec": "s", "pct": "%", "percent": "%"}.get(word, unit_spelt(word)) for word in words]


def _probability(name: str, short: str) -> Quantity:
    headers = (f"{name} probability", name, f"{short} prob", short, "probability", "prob")
    return Quantity(headers[0], headers, {"fraction": 1.0, "%": 0.01}, (0, 1), is_shaking=False)


_DISPLACEMENTS = {"m": 1.0, "cm": CM, "mm": MM, "in": INCH, "ft": FOOT}

PGV = Quantity(
    "PGV",
    ("pgv", "pgv mean", "paramvalue"),
    {"cm/s": CM, "m/s": 1.0, "in/s": INCH, "ft/s": FOOT, "mm/s": MM, "ln(cm/s)": CM},
    (0, MAX_PGV_CM_S * CM),
)
PGA = Quantity(
    "PGA",
    ("pga", "pga mean", "paramvalue"),
    {"g": 1.0, "%g": 0.01, "m/s2": 1 / GRAVITY, "cm/s2": CM / GRAVITY, "ln(g)": 1.0},
    (0, MAX_PGA_G),
)
LOG_SIGMA = Quantity("sigma of ln PGV", ("pgv sigma", "sigma"), {"ln": 1.0}, (0, MAX_LOG_SIGMA))
VS30 = Quantity("Vs30", ("vs30",), {"m/s": 1.0, "ft/s": FOOT}, VS30_LIMITS_M_S)
GROUNDWATER = Quantity(
    "depth to groundwater",
    ("groundwater", "groundwater depth", "depth to groundwater", "water table", "gwd", "wtd"),
    {"m": 1.0, "ft": FOOT},
    (0, MAX_GROUNDWATER_M),
)
LIQUEFACTION = _probability("liquefaction", "liq")
LANDSLIDE = _probability("landslide", "ls")
PGD = Quantity("ground displacement", ("pgd",), _DISPLACEMENTS, (0, MAX_DISPLACEMENT_M), False)
OFFSET = Quantity("fault offset", ("offset",), _DISPLACEMENTS, (0, MAX_DISPLACEMENT_M), False)
