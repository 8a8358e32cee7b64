"""The only module that talks to the EPANET toolkit. What it returns is in SI units."""

import locale
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import epanet
import numpy as np
import pandas as pd
from epanet_plus import EpanetConstants as Codes

from mainshock.core import units
from mainshock.core.arrays import FloatArray
from mainshock.core.errors import InputError
from mainshock.network.hydraulic_model import Demands
from mainshock.network.inp_text import InpText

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
_UNBALANCED, _LAST_WARNING = 1, 99
_NO_COORDINATES = 254
_FIXES = {
    "202": "Correct that number.",
    "203": "Add the node to [JUNCTIONS], [RESERVOIRS] or [TANKS], or correct its id here.",
    "204": "Add the link, or correct its id here.",
    "205": "Add the pattern to [PATTERNS], or correct its id here.",
    "206": "Add the curve to [CURVES], or correct its id here.",
    "215": "Give each node, and each link, an id of its own.",
    "222": "Connect the link to two different nodes.",
}


class Project:
    """An open EPANET model. The toolkit counts nodes and links from 1."""

    def __init__(self, handle: int, source: InpText) -> None:
        self._handle = handle
        self._source = source
        flow_code = self._get("flowunits")
        self.is_metric = flow_code in _METRIC_FLOWS
        self.flow_units, self._flow = (_METRIC_FLOWS | _US_FLOWS)[flow_code]
        self._length = 1.0 if self.is_metric else units.FOOT
        self._diameter = units.MM if self.is_metric else units.INCH
        self._nodes = range(1, self._get("count", Codes.EN_NODECOUNT) + 1)
        self._links = range(1, self._get("count", Codes.EN_LINKCOUNT) + 1)

    def _get(self, name: str, *arguments: int) -> Any:
        return self._do(f"get{name}", *arguments)

    def _do(self, name: str, *arguments: float | str) -> Any:
        code, *values = getattr(epanet, f"EN_{name}")(self._handle, *arguments)
        if code:
            raise RuntimeError(f"EN_{name}{arguments}: {epanet.EN_geterror(code)[1]}")
        return values[0] if len(values) == 1 else values

    def nodes(self) -> pd.DataFrame:
        elevations = np.array(self._get("nodevalues", Codes.EN_ELEVATION))
        return pd.DataFrame(
            {
                "kind": [_NODE_KINDS[self._get("nodetype", node)] for node in self._nodes],
                "elevation_m": elevations * self._length,
            },
            index=[self._source.restore(self._get("nodeid", node)) for node in self._nodes],
        )

    def demands(self) -> Demands:
        multipliers = [np.ones(1)] + [
            np.array([self._get("patternvalue", pattern, step + 1) for step in range(steps)])
            for pattern in range(1, self._get("count", Codes.EN_PATCOUNT) + 1)
            for steps in [self._get("patternlen", pattern)]
        ]
        # A demand that names no pattern (0) follows the model's default one.
        multipliers[0] = multipliers[int(self._get("option", Codes.EN_DEMANDPATTERN))]
        categories = self._categories()
        scale = self._get("option", Codes.EN_DEMANDMULT) * self._flow
        return Demands(
            len(self._nodes),
            np.array([node - 1 for node, _ in categories], dtype=np.int64),
            np.array([self._get("basedemand", *each) for each in categories], dtype=float) * scale,
            np.array([self._get("demandpattern", *each) for each in categories], dtype=np.int64),
            multipliers,
        )

    def _categories(self) -> list[tuple[int, int]]:
        return [
            (node, category + 1)
            for node in self._nodes
            for category in range(self._get("numdemands", node))
        ]

    def mean_flows(self) -> "pd.Series[float] | None":
        """Each link's flow with every node at its mean demand; None if that doesn't balance."""
        demands = self.demands()
        self._do("addpattern", "mainshock-flat")
        flat = self._get("count", Codes.EN_PATCOUNT)
        for each, pattern in zip(self._categories(), demands.pattern, strict=True):
            mean = self._get("basedemand", *each) * demands.multipliers[pattern].mean()
            self._do("setbasedemand", *each, mean)
            self._do("setdemandpattern", *each, flat)
        if epanet.EN_openH(self._handle)[0]:
            return None
        try:
            self._do("initH", Codes.EN_NOSAVE)
            code, _ = epanet.EN_runH(self._handle)
            flows = np.array(self._get("linkvalues", Codes.EN_FLOW)) * self._flow
            if code == _UNBALANCED or code > _LAST_WARNING or not np.isfinite(flows).all():
                return None
            return pd.Series(flows, self._link_ids())
        finally:
            epanet.EN_closeH(self._handle)

    def _link_ids(self) -> list[str]:
        return [self._source.restore(self._get("linkid", link)) for link in self._links]

    def links(self, node_ids: "pd.Index[str]") -> pd.DataFrame:
        ends = np.array([self._get("linknodes", link) for link in self._links]) - 1
        types = [self._get("linktype", link) for link in self._links]
        return pd.DataFrame(
            {
                "kind": [_LINK_KINDS.get(code, "valve") for code in types],
                "is_one_way": [code in _ONE_WAY for code in types],
                "from_node": node_ids[ends[:, 0]],
                "to_node": node_ids[ends[:, 1]],
                "length_m": np.array(self._get("linkvalues", Codes.EN_LENGTH)) * self._length,
                "diameter_m": np.array(self._get("linkvalues", Codes.EN_DIAMETER)) * self._diameter,
            },
            index=self._link_ids(),
        )

    def coordinates(self) -> FloatArray:
        """One row a node, NaN where it has none."""
        answers = (epanet.EN_getcoord(self._handle, node) for node in self._nodes)
        return np.array([(np.nan,) * 2 if code == _NO_COORDINATES else xy for code, *xy in answers])

    def vertices(self) -> list[list[list[float]]]:
        """The bends of each link."""
        return [
            [self._get("vertex", link, bend + 1) for bend in range(self._get("vertexcount", link))]
            for link in self._links
        ]


@contextmanager
def open_project(source: InpText) -> Iterator[Project]:
    # The binding can open a buffer, but skips steps of EN_open there, so a scratch file it is.
    with tempfile.TemporaryDirectory(prefix="mainshock-") as folder:
        model, report = Path(folder, "model.inp"), Path(folder, "model.rpt")
        model.write_text(source.toolkit_text, encoding="ascii")
        # Creating a project changes the whole process's decimal mark.
        numeric_locale = locale.setlocale(locale.LC_NUMERIC)
        _, handle = epanet.EN_createproject()
        locale.setlocale(locale.LC_NUMERIC, numeric_locale)
        try:
            (code,) = epanet.EN_open(handle, str(model), str(report), "")
            if not code:
                yield Project(handle, source)
        finally:
            epanet.EN_close(handle)
            epanet.EN_deleteproject(handle)
        if code:
            raise _explain(code, report, source)


def _explain(code: int, report: Path, source: InpText) -> InputError:
    if not report.exists():
        return InputError(
            f"EPANET can't use the temporary folder {report.parent.parent}.",
            "Set the TMPDIR environment variable to a folder with a short, plain name.",
        )
    text = report.read_text(encoding="ascii", errors="replace")
    errors = re.findall(r"Error (\d+): (.*?):?\s*\n(.*);(\d+)\s", text)
    if not errors:
        reason = epanet.EN_geterror(code)[1]
        return InputError(
            f"EPANET refuses the file ({reason}).", "Check it in EPANET.", source.path
        )
    number, message, row, line = errors[0]
    others = f" It found {len(errors) - 1:,} more errors." if len(errors) > 1 else ""
    return InputError(
        source.restore(f"EPANET reports {message}, in the row '{row.strip()}'.{others}"),
        _FIXES.get(number, "Correct that row."),
        source.path,
        int(line),
    )
