"""Correlated fields of shaking on 100,000 pipes: memory, and the correlation recovered.

python benchmarks/fields.py
"""

import resource
import sys
import time

import numpy as np
import pandas as pd

import mainshock
from mainshock.hazard.fields import CORRELATION_RANGE_KM, make_field, residuals_in
from mainshock.network.geometry import CoordinateSystem, Geometry, Polylines

PIPES, SIDE_M, SAMPLES = 100_000, 30_000, 1000
MAX_MB = 2000

if __name__ == "__main__":
    generator = np.random.default_rng(0)
    xy = generator.uniform(0, SIDE_M, (PIPES, 2))
    paths = Polylines(xy.repeat(2, axis=0), np.arange(0, 2 * PIPES + 1, 2))
    pipes = pd.DataFrame({"length_m": np.full(PIPES, 64.0), "diameter_m": 0.2})
    drawing = Geometry(CoordinateSystem("to-scale"), np.empty((0, 2)), paths)
    network = mainshock.Network(None, pipes, drawing=drawing)
    keys = {"pgv_m_s": 0.3, "between_sigma": 0.35, "within_sigma": 0.55}
    mainshock.sample_damage(network, samples=1, **keys)[0]  # compiles

    start = time.perf_counter()
    damage = mainshock.sample_damage(network, samples=SAMPLES, **keys)
    placed = sum(len(kind.locate(range(SAMPLES))) for kind in damage.leaks + damage.breaks)
    seconds = time.perf_counter() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024

    field = make_field(network, np.zeros(PIPES), np.ones(PIPES), CORRELATION_RANGE_KM, generator)
    chosen = generator.choice(PIPES, 1000, replace=False)
    found = np.corrcoef(residuals_in(field, range(20_000))[:, field.cells.of_pipe[chosen]].T)
    apart_km = np.hypot(*(xy[chosen, None] - xy[chosen]).T) / 1000
    error = np.abs(found - np.exp(-3 * apart_km / CORRELATION_RANGE_KM))
    print(
        f"{PIPES:,} pipes, {SAMPLES:,} fields, {placed:,} repairs placed: {seconds:.1f} s and "
        f"{megabytes:.0f} MB (target {MAX_MB}); correlation off by {error.mean():.3f} on average, "
        f"and at most {error.max():.3f}"
    )
    sys.exit(0 if megabytes < MAX_MB else 1)
