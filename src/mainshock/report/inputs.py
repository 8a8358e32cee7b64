"""The lines that say what was read."""

from typing import Any

from mainshock.analyses.shared.earthquakes import uniform_title
from mainshock.core.wording import count
from mainshock.display.units import Units


def describe_inputs(summary: dict[str, Any], units: Units) -> list[str]:
    lines = []
    if network := summary.get("network"):
        length = f"{network['length_km'] / units.distance.size:,.1f} {units.distance}"
        lines.append(f"{count(network['pipes'], 'pipe')}, {length}")
        if network["nodes"]:
            lines[0] += (
                f", {count(network['nodes'], 'node')}, {count(network['sources'], 'source')}"
            )
        if center := network["center"]:
            lines[0] += f", around longitude {center[0]:.2f}, latitude {center[1]:.2f}"
    earthquakes = summary.get("earthquakes", [])

    def title(earthquake: dict[str, Any]) -> str:
        pgv_cm_s = earthquake.get("mean_pgv_cm_s")
        if pgv_cm_s is not None and earthquake["title"] == uniform_title(pgv_cm_s):
            return f"Uniform PGV of {units.pgv.say(pgv_cm_s, 3)}"
        return str(earthquake["title"])

    for earthquake in earthquakes[:1]:
        low, high = (
            units.pgv.show(earthquake.get(f"{end}_pgv_cm_s", 0), 3) for end in ("min", "max")
        )
        shaking = f"; peak ground velocity {low} to {high} {units.pgv}" if low != high else ""
        lines.append(title(earthquake) + shaking)
    if later := earthquakes[1:]:
        strongest = max(earthquakes, key=lambda each: each.get("mean_pgv_cm_s", 0))
        sequences = max(each.get("sequence", 1) for each in later)
        among = f" in {sequences} sampled sequences" if sequences > 1 else ""
        lines.append(
            f"Then {count(len(later), 'more earthquake')}{among}, up to day {later[-1]['day']:,.0f}"
        )
        if strongest is not earthquakes[0] and "sequence" not in strongest:
            lines.append(f"The strongest is on day {strongest['day']:g}: {title(strongest)}")
    return lines
