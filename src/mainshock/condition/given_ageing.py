"""Ageing factors that the user gives, in a layer or in a column of the pipes."""

import numpy as np

from mainshock.condition.ageing import MAX_AGEING_FACTOR
from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.wording import count, percent
from mainshock.hazard.layers import read_layer
from mainshock.hazard.quantities import Quantity
from mainshock.hazard.readings import Layer
from mainshock.hazard.sites import pipe_sites
from mainshock.network.model import Network
from mainshock.network.own_columns import by_pipe, own_column

_AGEING = Quantity("ageing factor", ("ageing factor", "k"), {"fold": 1.0}, (0, MAX_AGEING_FACTOR))
_AGEING_HEADERS = ("ageing factor", "aging factor")
_MANY_BLANK = 0.03


def ageing_from_layer(network: Network, layer: Layer) -> FloatArray:
    layer = layer.having(missing=1.0) if layer.missing is None else layer
    return read_layer(layer, _AGEING, pipe_sites(network, np.inf))


def ageing_from_column(network: Network) -> FloatArray | None:
    """As a plan exports it. Scaling it again would hand the plan's gain to the other pipes."""
    if (table := own_column(network, _AGEING_HEADERS)) is None:
        return None
    factors = by_pipe(network, table, table.numbers("value", 0, MAX_AGEING_FACTOR))
    if (is_blank := factors.isna()).all():
        return None
    column, length = f"{table.headers['value']!r} of {table.path.name}", network.pipes["length_m"]
    if is_blank.any():
        share = length[is_blank].sum() / (length.sum() or 1)
        (notes.warn if share > _MANY_BLANK else notes.assume)(
            "blank-ageing-factors",
            f"Column {column} has no value for {count(is_blank.sum(), 'pipe')} "
            f"({percent(share)} of the length), so their ageing factor is 1.",
        )
    return np.asarray(factors.fillna(1), dtype=np.float64)
