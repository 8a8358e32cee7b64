"""The names of pipe materials, joints and soils, and the spellings that utilities use."""

from collections.abc import Mapping, Sequence

from mainshock.core.errors import InputError
from mainshock.core.tables import squash

DEFAULT_MATERIAL = "cast iron"

# Codes whose meaning differs between utilities (C, CP, S, P) are left out on purpose.
MATERIALS = {
    "cast iron": ("ci", "cip", "cicl", "cast iron pipe", "grey iron", "gray iron", "pit cast iron"),
    "ductile iron": ("di", "dip", "dicl", "ductile", "ductile iron pipe", "ductile cast iron"),
    "asbestos cement": ("ac", "acp", "asbestos", "transite"),
    "pvc": ("upvc", "pvc-u", "pvco", "pvcf", "c900", "polyvinyl chloride"),
    "welded steel": ("steel", "stl", "wsp"),
    "concrete": ("conc", "ccp", "pccp", "rccp", "concrete cylinder", "concrete steel cylinder"),
}
JOINTS = {
    "cement": ("cemented", "cement caulked"),
    "rubber gasket": ("gasket", "gasketed", "rubber", "push-on", "push-fit"),
    "mechanical restrained": ("restrained",),
    "lap arc welded": ("lap arc weld", "lap welded", "arc welded", "welded"),
    "screwed": ("threaded",),
    "riveted": (),
}
SOILS = {"corrosive": (), "non-corrosive": ("not corrosive",)}


def recognise(text: str, vocabulary: Mapping[str, Sequence[str]]) -> str | None:
    wanted = squash(text)
    for name, spellings in vocabulary.items():
        if wanted in map(squash, (name, *spellings)):
            return name
    return None


def material_named(text: str) -> str:
    material = recognise(text, MATERIALS)
    if material is None:
        raise InputError(
            f"There is no repair rate for the material {text!r}.",
            f"Use one of: {', '.join(MATERIALS)}.",
        )
    return material
