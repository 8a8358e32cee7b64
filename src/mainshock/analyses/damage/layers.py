"""The map's layers of hazard and damage."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from mainshock.core.units import KM
from mainshock.core.wording import count, figure, percent
from mainshock.damage.density import Density, repair_density
from mainshock.display.map_layers import BaseMap, MapLayer, Marks, Style, classes, pipe_layer
from mainshock.display.style import BLUE, RAMP
from mainshock.display.units import Units
from mainshock.network.geometry import Geometry, Polylines
from mainshock.results.model import Results

_MOST_MARKS, _MOST_EVENTS = 20_000, 50


def damage_layers(results: Results, units: Units, base: BaseMap) -> Iterator[MapLayer]:
    layer, far = partial(pipe_layer, base), units.distance
    note = "Of a leak or break anywhere on the pipe, at the expected rate, so it grows with length."
    yield from layer("failure_probability", "Chance of damage", percent, note)
    note = "Expected, from all causes."
    yield from layer("repairs_per_km", f"Repairs per {far}", figure, note, far.size)
    note = "The median peak ground velocity of the strongest earthquake."
    name, label = f"Shaking (PGV, {units.pgv})", partial(figure, digits=3)
    yield from layer("pgv_cm_s", name, label, note, 1 / units.pgv.size)
    note = "The chance that the ground liquefies."
    yield from layer("liquefaction_probability", "Liquefaction", percent, note)
    note = "The chance that the ground slides."
    yield from layer("landslide_probability", "Landslide", percent, note)
    name = f"Ground displacement ({units.length})"
    yield from layer("pgd_m", name, figure, "Where the ground fails.", 1 / units.length.size)
    if "sampled_breaks" in base.pipes:
        outcome = _outcome(base.pipes, base.paths)
        is_found = results.summary["damage"].get("is_observed")
        yield (
            replace(outcome, name="Damage found", note="Still to repair.") if is_found else outcome
        )
    if density := repair_density(base.geometry, base.pipes):
        yield _heat_map(density, units)
    yield from _event_heat_maps(results, base.geometry, units)


def _outcome(pipes: pd.DataFrame, paths: Polylines) -> MapLayer:
    twice, marks = paths.starts[:-1] + paths.starts[1:] - 1, []
    middles = (paths.xy[twice // 2] + paths.xy[(twice + 1) // 2]) / 2
    for kind, style in (
        ("leak", Style("", BLUE, 7, "dot")),
        ("break", Style("", RAMP[2], 10, "cross")),
    ):
        counts = pipes[f"sampled_{kind}s"]
        labelled = replace(style, label=count(counts.sum(), kind))
        marks.append(Marks(labelled, middles[counts > 0][:_MOST_MARKS]))
    note = "The sample nearest to the expected repairs. A real earthquake's would lie elsewhere."
    return MapLayer("One sampled outcome", note, marks=marks)


def _heat_map(density: Density, units: Units) -> MapLayer:
    codes, legend = classes(density.repairs_per_km2 * units.distance.size**2, figure)
    cells = density.corners_m[:, None] + density.cell_m * np.array([[0, 0], [1, 1]])
    marks = [
        Marks(Style(text, RAMP[shade], 12, "cell"), cells[codes == code].reshape(-1, 2))
        for code, (text, shade) in enumerate(legend)
    ]
    note = f"Expected, in cells of {units.distance.say(density.cell_m / KM)}."
    return MapLayer(f"Repairs per {units.distance}²", note, marks=marks)


def _event_heat_maps(results: Results, geometry: Geometry, units: Units) -> Iterator[MapLayer]:
    """For the most damaging earthquakes of a sequence."""
    table, quakes = results.repair_density_by_event, results.summary.get("earthquakes", [])
    if table is None or len(quakes) < 2:
        return
    totals = table["repairs"].groupby(level=0).sum()
    for number in sorted(totals[totals > 0].nlargest(_MOST_EVENTS).index):
        rows, quake = table[table.index == number], quakes[int(number) - 1]
        cell_m = float(rows["cell_m"].iloc[0])
        corners_m = geometry.in_metres(rows[["x", "y"]].to_numpy()) - cell_m / 2
        layer = _heat_map(Density(cell_m, corners_m, rows["repairs_per_km2"].to_numpy()), units)
        day = figure(quake["day"], 3)
        yield replace(
            layer,
            name=f"{layer.name} in earthquake {number:g}",
            note=f"{quake['title']}, on day {day}: {figure(totals[number])} repairs. {layer.note} "
            "Each earthquake has its own scale of colours.",
            event=f"{number:g}. Day {day}: {quake['title']}",
        )
