"""Reading the names of pipe materials, joints and soils."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from mainshock.core.cells import normalise, without_accents, words_of
from mainshock.core.errors import InputError
from mainshock.network import material_names as names

DEFAULT_MATERIAL = "cast iron"

MATERIALS = names.MATERIALS
JOINTS = names.JOINTS
SOILS = {
    "corrosive": tuple(f"{very} {word}" for very in ("", *names.VERY) for word in names.CORROSIVE),
    "non-corrosive": tuple(f"{no} {word}" for no in names.NOT for word in names.CORROSIVE),
}
# These say nothing of corrosion, but criticality reads them from the same column.
SOIL_TEXTURES = ("sand", "clay", "rock", "silt", "loam", "gravel")
# Single letters, such as Porter's (2016) A and N in Table 19, differ between utilities too.
_LOCAL_CODES = {"cp", "pl", "pc", "cl", "cs", "gi", "sp", "iron", "plastic", "cipp", "metal"}
_LOCAL_CODES |= {"fc", "ff", "fg", "ca", "hf", "pb", "hierro", "ferro", "eisen", "kunststoff"}


@dataclass(frozen=True)
class Material:
    name: str
    joint: str = ""
    is_substitute: bool = False
    unread_words: tuple[str, ...] = field(default=(), compare=False)
    """Words of its phrase that aren't known, and so might change its meaning."""


# What Porter (2016), Table 11, takes for materials that have no repair rate of their own.
_SUBSTITUTES = {
    Material("pvc", "", True): names.POLYOLEFINS,
    Material("welded steel", "rubber gasket", True): names.COPPER_AND_GALVANISED,
    Material("cast iron", "", True): names.WROUGHT_IRON,
}
_BY_SPELLING = {
    normalise(spelling): material
    for material, spellings in (
        *((Material(name), (name, *others)) for name, others in MATERIALS.items()),
        *_SUBSTITUTES.items(),
    )
    for spelling in spellings
}
_NEUTRAL = set(map(normalise, names.NEUTRAL_WORDS))
_DUCTILE = set(map(normalise, names.DUCTILE_WORDS))
_GREY = set(map(normalise, names.GREY_IRON))
_ZINC = set(map(normalise, names.GALVANISED_WORDS))
_LONGEST_SPELLING_WORDS = 4
# Each is also a word or an abbreviation of something else: "Main St", "tubo di ghisa".
_SHORT_WORDS = {each for each in _BY_SPELLING if len(each) <= 3 and each != "pvc"}
_SHORT_WORDS |= {"cast", "fonte", "rame", "conc"}
_ALTERNATIVES = re.compile(r"[/&+]|\b(?:and|to|et|und|y|e)\b")


def _either(words: Sequence[str]) -> str:
    return f"(?:{'|'.join(words)})"


_LINING = _either(names.LINING_MATERIALS)
_WRAPPINGS = re.compile(
    rf"\b(?:{_either(names.LINED_WITH)}(?: (?:de|en|in|con|com|di))? {_LINING}"
    rf"|{_LINING} {_either(names.LINED)}(?: and {_either(names.LINED)})?(?! (?:with|in) {_LINING})"
    rf"|(?:in|inside|within|with|w|im|mit) (?:\w+ ){{0,4}}{_either(names.CASING_AFTER)}"
    rf"|(?:sous|dans|en|con|in) {_either(names.CASING_BEFORE)}(?: \w+)+"
    r"|(?:encased|cased) in(?: \w+)+)\b"
)
_JOINT_WORDS = {
    **dict.fromkeys(("gasket", "gasketed"), "rubber gasket"),
    **dict.fromkeys(("screwed", "threaded"), "screwed"),
    "riveted": "riveted",
    "restrained": "mechanical restrained",
}


def recognise(text: str, vocabulary: Mapping[str, Sequence[str]]) -> str | None:
    words = [word for word in words_of(text) if word not in names.JOINT_WORDS]
    wanted = {normalise(text), "".join(words)} if vocabulary is JOINTS else {normalise(text)}
    for name, spellings in vocabulary.items():
        if not wanted.isdisjoint(map(normalise, (name, *spellings))):
            return name
    return None


def recognise_material(text: str) -> Material | None:
    """A known spelling, or a phrase such as "Cement lined ductile iron" that names one material."""
    if "?" in text or re.search(r"(?i)(?:1|[a-z]{3} )st\.?$", text):  # as in 21st, or Main St
        return None
    if whole := _BY_SPELLING.get(normalise(text)):
        return whole
    plain = without_accents(text)
    phrase = _WRAPPINGS.sub(" ", " ".join(re.findall(r"[^\W\d_]+|\d+", plain)))
    words = phrase.split()
    joints = {_JOINT_WORDS[word] for word in words if word in _JOINT_WORDS}
    is_casing = not {*names.CASING_AFTER, *names.CASING_BEFORE}.isdisjoint(words)
    if is_casing or len(joints) > 1 or not set(names.DOUBTING_WORDS).isdisjoint(words):
        return None
    spellings, unread = _split(words)
    if set(spellings) <= _SHORT_WORDS and unread:
        return None
    material = _one_material(spellings, is_list=bool(_ALTERNATIVES.search(plain)))
    if material is None:
        return None
    return replace(material, joint=next(iter(joints), material.joint), unread_words=(*unread,))


def _split(words: list[str]) -> tuple[list[str], list[str]]:
    """The spellings of materials in a phrase, longest first, and the words that aren't known."""
    spellings, unread, start = [], [], 0
    while start < len(words):
        for end in range(min(start + _LONGEST_SPELLING_WORDS, len(words)), start, -1):
            joined = "".join(words[start:end])
            is_italian_of = joined == "di" and words[start - 1 : start] in (["tubo"], ["condotta"])
            if joined in _NEUTRAL or joined in _JOINT_WORDS or joined.isdecimal() or is_italian_of:
                break
            if joined in _BY_SPELLING:
                spellings.append(joined)
                break
        else:
            unread.append(words[start])
        start = end
    return spellings, unread


def _one_material(spellings: list[str], is_list: bool) -> Material | None:
    """An adjective such as nodular or galvanised changes the metal beside it, but not in a list."""
    materials = {_BY_SPELLING[spelling] for spelling in spellings}
    if not is_list and _DUCTILE.intersection(spellings) and _GREY.isdisjoint(spellings):
        materials.discard(Material("cast iron"))
    if not is_list and _ZINC.intersection(spellings):
        materials.discard(Material("welded steel"))
    return materials.pop() if len(materials) == 1 else None


def is_phrase(text: str) -> bool:
    return normalise(text) not in _BY_SPELLING


def is_local_code(text: str) -> bool:
    """Whether utilities are known to mean different things by it."""
    return len(normalise(text)) == 1 or normalise(text) in _LOCAL_CODES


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
