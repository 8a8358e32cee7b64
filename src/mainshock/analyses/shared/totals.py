"""A study's damage where it is given as totals."""

import numpy as np

from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.wording import count
from mainshock.restoration.arrivals import Arrivals
from mainshock.restoration.stochastic import RandomDraws
from mainshock.restoration.zone_arrivals import sample_totals, zone_totals
from mainshock.study.schema import Study
from mainshock.study.sections.earthquake import EarthquakeSection


def arrivals_of_totals(
    study: Study, earthquakes: list[EarthquakeSection], shares: FloatArray
) -> tuple[list[Arrivals], list[Arrivals]]:
    """The totals are means. `shares` are each zone's, of the repairs and of the breaks."""
    factor = study.damage.ageing_factor
    factor = factor if isinstance(factor, float) else 1.0
    listed = [[each.repairs, each.breaks, each.large_repairs or 0] for each in earthquakes]
    totals, days = factor * np.array(listed, dtype=float), [each.day for each in earthquakes]
    draws, expected, sampled = RandomDraws(study.simulation.seed, study.simulation.samples), [], []
    for zone, zone_shares in zip(study.restoration.zones or [""], shares.T, strict=True):
        expected.append(zone_totals(days, totals, zone, *zone_shares))
        sampled.append(sample_totals(expected[-1], zone, draws))
    notes.assume(
        "damage-as-totals",
        "The damage is given as totals, so it has no map, and who is cut off isn't worked out. "
        f"Ranges come from {count(draws.samples, 'sample')} (seed {draws.seed}), Poisson about "
        "those totals. No repair rate is used, so its scatter doesn't apply.",
    )
    if factor != 1:
        notes.assume(
            "ageing-of-totals", f"The totals are multiplied by {factor:g} (damage.ageing_factor)."
        )
    return expected, sampled
