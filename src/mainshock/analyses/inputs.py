"""What the results say of a study's inputs, whichever analyses are run."""

from typing import Annotated, NotRequired, TypedDict

from mainshock.results.tables import TableSpec, boolean, number, text


class NetworkSummary(TypedDict):
    pipes: int
    nodes: int
    length_km: float
    sources: int
    has_model: bool
    pumps: int
    valves: int
    demand_m3_s: float
    default_material: str | None
    default_material_share: Annotated[float, "of the length"]
    unknown_materials_km: Annotated[dict[str, float], "by the code in the file"]
    columns: Annotated[dict[str, str], "the headers that were read"]
    unused_columns: list[str]
    units: dict[str, str]
    coordinates: Annotated[str, "[their kind](inputs.md#coordinates)"]
    crs: str | None
    center: Annotated[list[float] | None, "longitude, latitude"]
    metres_per_unit: float | None


class EarthquakeSummary(TypedDict):
    title: str
    day: float
    magnitude: NotRequired[float | None]
    min_pgv_cm_s: NotRequired[float]
    mean_pgv_cm_s: NotRequired[Annotated[float, "over the pipes"]]
    max_pgv_cm_s: NotRequired[float]
    assumed_ground: NotRequired[
        Annotated[list[str], "which of `rock` and `no liquefaction` the study didn't state"]
    ]
    stands_for_risk: NotRequired[Annotated[bool, "it was chosen among those with rates"]]
    sequence: NotRequired[Annotated[int, "where several are sampled"]]
    fault_crossings: NotRequired[int]
    fault: NotRequired[Annotated[str, "its trace, as well-known text"]]


SECTIONS = {"network": NetworkSummary, "earthquakes": list[EarthquakeSummary]}
_PIPES = [
    text("id from_node to_node", "from the network"),
    number("length_m", unit="m"),
    number("diameter_mm", unit="mm"),
    text("material joint soil install_date", "from the attributes"),
    number("install_year"),
    text("material_given", "the attributes' own word"),
    boolean("diameter_assumed material_assumed", "true where the input gave none"),
    text("zone", "of `[restoration.zones]`"),
    number("ageing_factor", "that on the repair rates; without an earthquake, the condition's"),
]
_NODES = [
    text("id kind", "from the model"),
    number("elevation_m", unit="m"),
    number("demand_m3_s", unit="m³/s"),
]
TABLES = [TableSpec("pipes", _PIPES, "each pipe"), TableSpec("nodes", _NODES, "each node")]
