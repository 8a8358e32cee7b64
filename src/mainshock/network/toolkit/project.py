"""Reading the tables of a model that is open in EPANET."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import epanet
import numpy as np
import pandas as pd
from epanet_plus import EpanetConstants as Codes

from mainshock.core import units
from mainshock.core.arrays import FloatArray
from mainshock.network.hydraulic_model import Demands, UnsolvedModelError
from mainshock.network.inp_text import InpText
from mainshock.network.toolkit import direct
from mainshock.network.toolkit.opening import open_model

_US_FLOWS = {
    Codes.EN_CFS: ("CFS", units.FOOT**3),
    Codes.EN_GPM: ("GPM", units.US_GALLON / units.MINUTE),
    Codes.EN_MGD: ("MGD", 1e6 * units.US_GALLON / units.DAY),
    Codes.EN_IMGD: ("IMGD", 1e6 * units.IMPERIAL_GALLON / units.DAY),
    Codes.EN_AFD: ("AFD", units.ACRE_FOOT / units.DAY),
}
_METRIC_FLOWS = {
    Codes.EN_LPS: ("LPS", units.LITRE),
    Codes.EN_LPM: ("LPM", units.LITRE / units.MINUTE),
    Codes.EN_MLD: ("MLD", 1e6 * units.LITRE / units.DAY),
    Codes.EN_CMH: ("CMH", 1 / units.HOUR),
    Codes.EN_CMD: ("CMD", 1 / units.DAY),
    Codes.EN_CMS: ("CMS", 1.0),
}
_NODE_KINDS = {
    Codes.EN_JUNCTION: "junction",
    Codes.EN_RESERVOIR: "reservoir",
    Codes.EN_TANK: "tank",
}
_LINK_KINDS = {Codes.EN_CVPIPE: "pipe", Codes.EN_PIPE: "pipe", Codes.EN_PUMP: "pump"}
_ONE_WAY = (Codes.EN_CVPIPE, Codes.EN_PUMP, Codes.EN_PRV, Codes.EN_PSV)
_UNBALANCED = 1
_NO_COORDINATES = 254
_ACTIVE, _LEAST_LOSS = 2, 1e-9
# Error 110 only says that there are faults. The others name a tank, pump, curve or pattern.
_NAMED_FAULT, _MOST_FAULTS = re.compile(r"Error (?!110)"), 5


class Project:
    """An open EPANET model. The toolkit counts nodes and links from 1."""

    def __init__(self, handle: int, source: InpText) -> None:
        self.handle = handle
        self.source = source
        flow_code = self.get("flowunits")
        self.is_metric = flow_code in _METRIC_FLOWS
        self.flow_units, self.flow_unit = (_METRIC_FLOWS | _US_FLOWS)[flow_code]
        self.length_unit = 1.0 if self.is_metric else units.FOOT
        self.diameter_unit = units.MM if self.is_metric else units.INCH
        self._nodes = range(1, self.get("count", Codes.EN_NODECOUNT) + 1)
        self._links = range(1, self.get("count", Codes.EN_LINKCOUNT) + 1)
        self._set_pump_powers()

    def _set_pump_powers(self) -> None:
        """From a file, EPANET 2.3 converts kilowatts twice, and lets a curve override a power."""
        pumps = [row.fields for row in self.source.rows if row.section == "PUMPS"]
        links = {name: link for link, name in enumerate(self.link_ids(), 1)} if pumps else {}
        for name, _, _, *values in pumps:
            for keyword, value in zip(values[::2], values[1::2], strict=False):
                if keyword.upper().startswith("POWER"):
                    self.do("setlinkvalue", links[name], Codes.EN_PUMP_POWER, float(value))

    def get(self, name: str, *arguments: int) -> Any:
        return self.do(f"get{name}", *arguments)

    def do(self, name: str, *arguments: float | str) -> Any:
        code, *values = getattr(epanet, f"EN_{name}")(self.handle, *arguments)
        if code:
            raise RuntimeError(f"EN_{name}{arguments}: {epanet.EN_geterror(code)[1]}")
        return values[0] if len(values) == 1 else values

    def nodes(self) -> pd.DataFrame:
        elevations = np.array(self.get("nodevalues", Codes.EN_ELEVATION))
        return pd.DataFrame(
            {
                "kind": [_NODE_KINDS[self.get("nodetype", node)] for node in self._nodes],
                "elevation_m": elevations * self.length_unit,
            },
            index=[self.source.restore(self.get("nodeid", node)) for node in self._nodes],
        )

    def demands(self) -> Demands:
        multipliers: list[FloatArray] = [np.ones(1)]
        for pattern in range(1, self.get("count", Codes.EN_PATCOUNT) + 1):
            steps = range(1, self.get("patternlen", pattern) + 1)
            multipliers.append(np.array([self.get("patternvalue", pattern, s) for s in steps]))
        # A demand that names no pattern (0) follows the model's default one.
        multipliers[0] = multipliers[int(self.get("option", Codes.EN_DEMANDPATTERN))]
        categories = self.categories()
        scale = self.get("option", Codes.EN_DEMANDMULT) * self.flow_unit
        return Demands(
            len(self._nodes),
            np.array([node - 1 for node, _ in categories], dtype=np.int64),
            np.array([self.get("basedemand", *each) for each in categories], dtype=float) * scale,
            np.array([self.get("demandpattern", *each) for each in categories], dtype=np.int64),
            multipliers,
        )

    def categories(self) -> list[tuple[int, int]]:
        return [
            (node, category + 1)
            for node in self._nodes
            for category in range(self.get("numdemands", node))
        ]

    def add_flat_pattern(self) -> int:
        self.do("addpattern", "mainshock-flat")
        return int(self.get("count", Codes.EN_PATCOUNT))

    def link_values(self, code: int) -> FloatArray:
        """Of the model's own links, in its own units."""
        links = self.get("count", Codes.EN_LINKCOUNT)
        return direct.link_values(self.handle, code, links)[: len(self._links)]

    def open_hydraulics(self) -> None:
        self._attach_unlinked_junctions()
        self._give_valves_a_loss()
        with direct.report_lines(self.handle) as report:
            (code,) = epanet.EN_openH(self.handle)
        if code:
            faults = [line.strip() for line in report if _NAMED_FAULT.search(line)]
            reason = "; ".join(faults[:_MOST_FAULTS]) or epanet.EN_geterror(code)[1]
            raise UnsolvedModelError(
                self.source.restore(f"EPANET can't solve this model ({reason})."),
                "Correct that in the model, and check that it runs in EPANET.",
                self.source.path,
            )

    def _give_valves_a_loss(self) -> None:
        """A valve with none gets a fixed, tiny slope, and not the least that `opening.py` sets."""
        for link in self._links:
            kind = self.get("linktype", link)
            if kind <= Codes.EN_PUMP or kind == Codes.EN_PCV:
                continue
            if not self.get("linkvalue", link, Codes.EN_MINORLOSS):
                self.do("setlinkvalue", link, Codes.EN_MINORLOSS, _LEAST_LOSS)
            is_throttling = self.get("linkvalue", link, Codes.EN_INITSTATUS) == _ACTIVE
            setting = self.get("linkvalue", link, Codes.EN_INITSETTING)
            if kind == Codes.EN_TCV and is_throttling and not setting:
                self.do("setlinkvalue", link, Codes.EN_INITSETTING, _LEAST_LOSS)

    def _attach_unlinked_junctions(self) -> None:
        """EPANET refuses them. Each loses its demand, and gets a closed pipe to a source."""
        linked = {node for link in self._links for node in self.get("linknodes", link)}
        source = self.get("nodeid", self._nodes[-1])
        for node in self._nodes[:-1]:
            if node not in linked and self.get("nodetype", node) == Codes.EN_JUNCTION:
                ends = source, self.get("nodeid", node)
                link = self.do("addlink", f"~link{node}~", Codes.EN_PIPE, *ends)
                self.do("setlinkvalue", link, Codes.EN_INITSTATUS, 0.0)
                for category in range(self.get("numdemands", node)):
                    self.do("setbasedemand", node, category + 1, 0.0)

    def mean_flows(self) -> "pd.Series[float] | None":
        """Each link's flow with every node at its mean demand; None if that doesn't balance."""
        demands, flat = self.demands(), self.add_flat_pattern()
        for each, pattern in zip(self.categories(), demands.pattern, strict=True):
            mean = self.get("basedemand", *each) * demands.multipliers[pattern].mean()
            self.do("setbasedemand", *each, mean)
            self.do("setdemandpattern", *each, flat)
        self.open_hydraulics()
        try:
            self.do("initH", Codes.EN_NOSAVE)
            code, _ = epanet.EN_runH(self.handle)
            flows = self.link_values(Codes.EN_FLOW) * self.flow_unit
            if code == _UNBALANCED or code > direct.LAST_WARNING or not np.isfinite(flows).all():
                return None
            return pd.Series(flows, self.link_ids())
        finally:
            epanet.EN_closeH(self.handle)

    def link_ids(self) -> list[str]:
        return [self.source.restore(self.get("linkid", link)) for link in self._links]

    def links(self, node_ids: "pd.Index[str]") -> pd.DataFrame:
        ends = np.array([self.get("linknodes", link) for link in self._links]) - 1
        types = [self.get("linktype", link) for link in self._links]
        return pd.DataFrame(
            {
                "kind": [_LINK_KINDS.get(code, "valve") for code in types],
                "is_one_way": [code in _ONE_WAY for code in types],
                "from_node": node_ids[ends[:, 0]],
                "to_node": node_ids[ends[:, 1]],
                "length_m": self.link_values(Codes.EN_LENGTH) * self.length_unit,
                "diameter_m": self.link_values(Codes.EN_DIAMETER) * self.diameter_unit,
            },
            index=self.link_ids(),
        )

    def coordinates(self) -> FloatArray:
        """One row a node, NaN where it has none."""
        answers = (epanet.EN_getcoord(self.handle, node) for node in self._nodes)
        return np.array([(np.nan,) * 2 if code == _NO_COORDINATES else xy for code, *xy in answers])

    def vertices(self) -> list[list[list[float]]]:
        """The bends of each link."""
        return [
            [self.get("vertex", link, bend + 1) for bend in range(self.get("vertexcount", link))]
            for link in self._links
        ]


@contextmanager
def open_project(source: InpText) -> Iterator[Project]:
    with open_model(source) as handle:
        yield Project(handle, source)
