"""The names of pipe materials, joints and soils, and the spellings that utilities use."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from mainshock.core.errors import InputError
from mainshock.core.tables import squash

DEFAULT_MATERIAL = "cast iron"

MATERIALS = {
    "cast iron": ("ci", "cip", "cicl", "grey iron", "gray iron", "pit cast", "spun iron"),
    "ductile iron": ("di", "dip", "dicl", "dci", "dcip", "ductile", "ductile cast iron"),
    "asbestos cement": ("ac", "acp", "asbestos", "transite"),
    "pvc": ("upvc", "mpvc", "opvc", "pvcu", "pvco", "pvcf", "pvcb", "c900", "polyvinyl chloride"),
    "welded steel": ("steel", "stl", "st", "wsp"),
    "concrete": (
        "conc",
        "ccp",
        "cpp",
        "pccp",
        "rccp",
        "rcp",
        "concrete steel cylinder",
        "steel cylinder",
    ),
}
JOINTS = {
    "cement": ("cemented", "cement caulked", "caulked", "lead", "leadite", "lead substitute"),
    "rubber gasket": ("gasket", "gasketed", "rubber", "push-on", "push-fit", "tyton", "mechanical"),
    "mechanical restrained": ("restrained",),
    "lap arc welded": ("lap arc weld", "lap welded", "arc welded", "welded"),
    "screwed": ("threaded",),
    "riveted": (),
}
SOILS = {"corrosive": (), "non-corrosive": ("not corrosive",)}
# Single letters, such as Porter's (2016) A and N in Table 19, differ between utilities too.
_LOCAL_CODES = {"cp", "pl", "pc", "cl", "cs", "gi", "sp", "iron", "plastic", "cipp", "metal"}


@dataclass(frozen=True)
class Material:
    name: str
    joint: str = ""
    is_stand_in: bool = False


# What Porter (2016), Table 11, takes for materials that have no repair rate of their own.
_STAND_INS = {
    Material("pvc", "", True): (
        *("pe", "hdpe", "mdpe", "pe80", "pe100", "polyethylene", "polybutylene", "polypropylene"),
    ),
    Material("welded steel", "rubber gasket", True): (
        *("copper", "cop", "cu", "galv", "galvanized", "galvanised"),
        *("galvanized steel", "galvanised steel", "galv steel", "galvanized iron"),
    ),
    Material("cast iron", "", True): ("wrought iron", "wi"),
}
_BY_SPELLING = {
    squash(spelling): material
    for material, spellings in (
        *((Material(name), (name, *others)) for name, others in MATERIALS.items()),
        *_STAND_INS.items(),
    )
    for spelling in spellings
}
_LONGEST_SPELLING_WORDS = 3
_DOUBTING_WORDS = {"non", "not", "or", "unknown", "other", "wood", "wooden", "stave"}
_LININGS = re.compile(
    r"\b(concrete|conc|pvc|pe|hdpe|polyethylene)[\W_]*(lined|lining|coated|wrapped|encased)"
)
_JOINT_WORDS = {
    **dict.fromkeys(("gasket", "gasketed"), "rubber gasket"),
    **dict.fromkeys(("screwed", "threaded"), "screwed"),
    "riveted": "riveted",
    "restrained": "mechanical restrained",
}


def recognise(text: str, vocabulary: Mapping[str, Sequence[str]]) -> str | None:
    wanted = squash(text)
    for name, spellings in vocabulary.items():
        if wanted in map(squash, (name, *spellings)):
            return name
    return None


def recognise_material(text: str) -> Material | None:
    """A known spelling, or a phrase such as "Cast Iron Spun Cast" that names only one material."""
    if whole := _BY_SPELLING.get(squash(text)):
        return whole
    words, named = re.findall(r"[^\W_]+", _LININGS.sub("", text.casefold())), set()
    joints = {_JOINT_WORDS[word] for word in words if word in _JOINT_WORDS}
    if not _DOUBTING_WORDS.isdisjoint(words):
        return None
    while words:
        phrases = ["".join(words[:size]) for size in range(_LONGEST_SPELLING_WORDS, 0, -1)]
        phrase = next((each for each in phrases if each in _BY_SPELLING), None)
        named |= {_BY_SPELLING[phrase]} if phrase else set()
        words = words[_LONGEST_SPELLING_WORDS - phrases.index(phrase) if phrase else 1 :]
    if len(named) != 1 or len(joints) > 1:
        return None
    return replace(named.pop(), joint=joints.pop()) if joints else named.pop()


def is_phrase(text: str) -> bool:
    return squash(text) not in _BY_SPELLING


def is_local_code(text: str) -> bool:
    """Whether utilities are known to mean different things by it."""
    return len(squash(text)) == 1 or squash(text) in _LOCAL_CODES


def material_with_joint(text: str) -> Material:
    """From a study's words, such as `"cast iron"` or `"cast iron, rubber gasket"`."""
    name, _, joint = text.partition(",")
    return Material(material_named(name), joint_named(joint) if joint.strip() else "")


def material_named(text: str) -> str:
    return _named(text, MATERIALS, "material")


def joint_named(text: str) -> str:
    return _named(text, JOINTS, "joint")


def _named(text: str, vocabulary: Mapping[str, Sequence[str]], noun: str) -> str:
    name = recognise(text, vocabulary)
    if name is None:
        raise InputError(
            f"There is no repair rate for the {noun} {text.strip()!r}.",
            f"Use one of: {', '.join(vocabulary)}.",
        )
    return name
