"""The choices in reading a network."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag

from mainshock.core.keys import Fix, Section
from mainshock.core.units import unit_spelt
from mainshock.core.values import LIST, TABLE, TEXT, Crs, File, Ids, Number, Points, form_of
from mainshock.network.materials import joint_named, material_named, material_with_joint

DEFAULT_SNAP_M = 0.5


def _with_any_joint(text: str) -> str:
    material = material_with_joint(text)
    return ", ".join(filter(None, (material.name, material.joint)))


def _form_of_sources(value: Any) -> str:
    if form_of(value) != LIST:
        return TEXT
    return TABLE if any(form_of(each) == LIST for each in value) else LIST


MaterialName = Annotated[str, AfterValidator(material_named)]
MaterialAndJoint = Annotated[str, AfterValidator(_with_any_joint)]
_Unit = BeforeValidator(lambda value: unit_spelt(value) if isinstance(value, str) else value)
_Sources = Annotated[
    Annotated[File, Tag(TEXT)] | Annotated[Ids, Tag(LIST)] | Annotated[Points, Tag(TABLE)],
    Discriminator(_form_of_sources),
    Fix("Give points as [[x, y], ...], a file of points, or a list of node ids."),
]


class NetworkSection(Section):
    """The keys of `[network]`."""

    file: File
    """An EPANET `.inp` file, or an [inventory](inputs.md#inventories)."""
    layer: str | None = None
    """The layer or sheet of the inventory, or of a model's attributes."""
    crs: Crs | None = None
    """The coordinate system, such as `"EPSG:2227"`. Default: the file's own."""
    attributes: File | None = None
    """A table or layer of [pipe attributes](inputs.md#pipe-attributes)."""
    default_material: MaterialName | None = None
    """For pipes with no material; if set, for unknown ones too. Default: `"cast iron"`."""
    columns: dict[str, str] = {}
    """Headers that aren't recognised, in the inventory or a model's attributes:
    `{ id = "MAIN_NO" }`."""
    materials: dict[str, MaterialAndJoint] = {}
    """What your material codes behave like: `{ GRP = "pvc" }`."""
    joints: dict[str, Annotated[str, AfterValidator(joint_named)]] = {}
    """What your joint codes behave like."""
    only: dict[str, Ids] = {}
    """The rows of an inventory to keep: `{ STATUS = ["ACTIVE"] }`. Naming a column ends its
    warning."""
    length_unit: Annotated[Literal["m", "ft", "km", "mi"], _Unit] | None = None
    """Also that of a local grid. Default: inferred."""
    diameter_unit: Annotated[Literal["mm", "in", "m", "cm", "ft"], _Unit] | None = None
    """Default: inferred."""
    sources: _Sources | None = None
    """Points, a file of points, or node ids, to
    [join an inventory](inputs.md#joining-an-inventory)."""
    snap_m: Annotated[Number, Field(ge=0, le=100)] = DEFAULT_SNAP_M
    """Pipe ends this close are joined."""
    encoding: str | None = None
    """The code page of the network and tables, where they aren't Unicode. Default: guessed."""
    decimal_mark: Literal[".", ","] | None = None
    """In every table. Default: inferred."""
    day_first: bool | None = None
    """Whether 01/02 is in February, in every table. Default: inferred."""
