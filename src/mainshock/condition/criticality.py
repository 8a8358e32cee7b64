"""How much a pipe's failure matters (Assad et al. 2019, eq. 5).

criticality = sum(weight x effect value) / 10 / sum(weight), over the factors that a network gives
"""

import numpy as np

from mainshock.core.arrays import FloatArray
from mainshock.core.units import MM
from mainshock.network.model import Network

_WEIGHTS = {"size": 0.2703, "material": 0.0685}  # Table 4
# Table 1, with 150 mm in the second class as in Table 5. Asbestos cement is our assumption.
_SIZES_MM, _SIZE_EFFECTS = (150, 350, 700), np.array([1, 3, 5, 10])
_MATERIAL_EFFECTS = {"pvc": 1, "concrete": 10}
_OTHER_MATERIALS = 5


def criticality(network: Network) -> FloatArray:
    pipes = network.pipes
    size = _SIZE_EFFECTS[np.searchsorted(_SIZES_MM, (pipes["diameter_m"] / MM).round(), "right")]
    material = pipes["material"].map(_MATERIAL_EFFECTS).fillna(_OTHER_MATERIALS).to_numpy(float)
    return np.asarray(np.average([size, material], axis=0, weights=[*_WEIGHTS.values()]) / 10)
