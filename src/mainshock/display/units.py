"""The units that a reader sees. Stored results are always in SI."""

from dataclasses import dataclass, replace

from mainshock.core.units import CM, FOOT, GRAVITY, INCH, KM, LITRE, MILE, MINUTE, MM, US_GALLON
from mainshock.core.wording import figure, money
from mainshock.results.model import Results

_PSI_M = 6894.757 / (1000 * GRAVITY)


@dataclass(frozen=True)
class Unit:
    name: str
    size: float
    """In the unit that the results store."""

    def __str__(self) -> str:
        return self.name

    def show(self, stored: float, digits: int = 2) -> str:
        return figure(stored / self.size, digits)

    def say(self, stored: float, digits: int = 2) -> str:
        return f"{self.show(stored, digits)} {self.name}"


@dataclass(frozen=True)
class Units:
    length: Unit
    distance: Unit
    diameter: Unit
    pgv: Unit
    flow: Unit
    pressure: Unit
    volume: Unit
    currency: str = ""
    """Stored results of the first release name none."""

    def money(self, value: float, digits: int = 2) -> str:
        if self.currency == "USD":
            return f"{'-' if value < 0 else ''}${money(abs(value), digits)}"
        return f"{money(value, digits)} {self.currency}".strip()

    def bore(self, diameter_mm: float) -> str:
        return f"{diameter_mm:,.0f}" if self.diameter.size == 1 else self.diameter.show(diameter_mm)


SYSTEMS = {
    "si": Units(
        Unit("m", 1),
        Unit("km", 1),
        Unit("mm", 1),
        Unit("cm/s", 1),
        Unit("L/s", LITRE),
        Unit("m", 1),
        Unit("m³", 1),
    ),
    "us": Units(
        Unit("ft", FOOT),
        Unit("mi", MILE / KM),
        Unit("in", INCH / MM),
        Unit("in/s", INCH / CM),
        Unit("gpm", US_GALLON / MINUTE),
        Unit("psi", _PSI_M),
        Unit("US gallons", US_GALLON),
    ),
}


def units_of(results: Results) -> Units:
    system = SYSTEMS[results.study.get("report", {}).get("units", "si")]
    priced = results.summary.get("recovery") or results.study.get("economics", {})
    return replace(system, currency=priced.get("currency", ""))
