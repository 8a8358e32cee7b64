"""Reading and setting the water in a model's tanks."""

import epanet
import numpy as np
from epanet_plus import EpanetConstants as Codes

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.network.toolkit.project import Project

_LEVEL_ROUNDING = 1e-9


class Tanks:
    """Everything is by tank. Levels are in the model's own unit."""

    def __init__(self, project: Project, nodes: IntArray) -> None:
        self._project, self._nodes = project, [node + 1 for node in nodes.tolist()]
        self.level_unit_m: float = project.length_unit
        self._cubic_metre = project.length_unit**-3
        # EPANET calls a tank full or empty only at the exact level, so take the file's numbers.
        rows = [row for row in project.source.rows if row.section in ("TANKS", "RESERVOIRS")]
        stated = {row.fields[0]: row.fields[2:5] for row in rows}
        names = [project.source.restore(project.get("nodeid", node)) for node in self._nodes]
        levels = np.array([stated[name] for name in names], dtype=float).reshape(-1, 3)
        self.first_levels, self.lowest_levels, self.highest_levels = levels.T.tolist()
        self._least, self._most = map(self._read, (Codes.EN_MINVOLUME, Codes.EN_MAXVOLUME))
        self._can_overflow = self._read(Codes.EN_CANOVERFLOW) > 0
        self.capacity_m3 = (self._most - self._least) / self._cubic_metre

    def _read(self, code: int) -> FloatArray:
        get, handle = epanet.EN_getnodevalue, self._project.handle
        return np.array([get(handle, node, code)[1] for node in self._nodes])

    def heads_m(self) -> FloatArray:
        return self._read(Codes.EN_HEAD) * self._project.length_unit

    def levels(self) -> list[float]:
        return list((self._read(Codes.EN_HEAD) - self._read(Codes.EN_ELEVATION)).tolist())

    def stored_m3(self) -> FloatArray:
        """What each can still give."""
        return (self._read(Codes.EN_TANKVOLUME) - self._least) / self._cubic_metre

    def room_m3(self) -> FloatArray:
        """What each can still take."""
        room = (self._most - self._read(Codes.EN_TANKVOLUME)) / self._cubic_metre
        return np.where(self._can_overflow, np.inf, room)

    def set_levels(self, levels: list[float]) -> None:
        for tank, level in enumerate(levels):
            self._set_level(tank, level)

    def set_stored(self, which: BoolArray, stored_m3: FloatArray) -> None:
        for tank in np.flatnonzero(which).tolist():
            node, levels = self._nodes[tank], (self.lowest_levels[tank], self.highest_levels[tank])
            volumes = self._least[tank], self._most[tank]
            if curve := int(self._project.get("nodevalue", node, Codes.EN_VOLCURVE)):
                points = range(1, self._project.get("curvelen", curve) + 1)
                pairs = [self._project.get("curvevalue", curve, point) for point in points]
                levels, volumes = zip(*pairs, strict=True)
            volume = self._least[tank] + stored_m3[tank] * self._cubic_metre
            self._set_level(tank, float(np.interp(volume, volumes, levels)))

    def _set_level(self, tank: int, level: float) -> None:
        if level < self.lowest_levels[tank] + _LEVEL_ROUNDING:
            level = self.lowest_levels[tank]
        elif level > self.highest_levels[tank] - _LEVEL_ROUNDING:
            level = self.highest_levels[tank]
        self._project.do("setnodevalue", self._nodes[tank], Codes.EN_TANKLEVEL, level)
