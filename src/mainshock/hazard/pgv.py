"""Peak ground velocity (PGV) that a caller gives directly."""

from numpy.typing import ArrayLike

from mainshock.core.arrays import FloatArray, require_range
from mainshock.hazard.quantities import PGV
from mainshock.network.model import Network, per_pipe


def checked_pgv(network: Network, pgv_m_s: ArrayLike) -> FloatArray:
    values = per_pipe(network, "pgv_m_s", pgv_m_s)
    require_range("PGV in metres a second", values, *PGV.limits)
    return values
