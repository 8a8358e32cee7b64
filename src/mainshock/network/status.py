"""Columns that give a row's status or asset type, told by their header or by their values."""

import datetime
import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mainshock.core import notes
from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.core.cells import FEW_PERCENT, is_blank, is_no_value_code, normalise
from mainshock.core.dates import read_date
from mainshock.core.phrases import MOST_CLASSES, NO, YES, any_of, phrase_of
from mainshock.core.tables import Table
from mainshock.core.wording import count, percent, some

Meaning = Literal["out of use", "not a main", "unknown status"]

_ROWS_SAMPLED = 2000
# Each one's code and doubt, and the share of the pipes above which it is a warning.
_NOTES = {
    "out of use": ("pipes-out-of-use", "They seem to be out of use, but are counted.", 0.0),
    "not a main": ("pipes-not-mains", "They seem not to be water mains, but are counted.", 0.01),
    "unknown status": ("unknown-pipe-status", "They are counted as mains in use.", FEW_PERCENT),
}

_STATUS_HEADER = any_of(
    r"\w*status\w*|stat|life ?cycle\w*|statut|stato|estado|estatus|situac\w+|toestand",
    r"betriebszustand",
)
# These may also head a pipe's condition, its address or its contract.
_LOOSE_STATUS_HEADER = any_of(r"state|stage|phase|disposition|etat|\w*zustand")
_TYPE_HEADER = any_of(
    r"\w*type?|subtype\w*|class|category|kind|function|use|usage|purpose|role|layer|feature",
    r"asset ?group",
    r"system|network|utility|categorie|fonction|nature|reseau|\w*art|funktion|sparte|medium",
    r"tipo\w*|funcion|funzione|funcao|uso|soort|functie",
)
# With one of these, a header describes something other than the pipe.
_OTHER_SUBJECT = any_of(
    r"(?:road|street|surface|soil|land|zone|joint|lining|liner|coating|pressure|customer)\w*",
    r"(?:inspect|survey|clean|flush|cond|cathod|warrant|owner|valve|meter|fund|rehab|renew)\w*",
    r"(?:replac|project|cip|repair|data|edit|review|verif|qa|qc|gps|sync|paint)\w*",
    r"from|to|start|end|upstream|downstream|node|source|origin|accuracy|drawing|document",
)
# Numbers under these stand for types that only the utility knows.
_CODED_TYPE_HEADER = re.compile(r"(?:sub ?type|asset ?(?:type|group))(?: ?(?:cd|code))?")
_HEADER_FILLER = any_of(
    r"is|flag|ind|yn|y|n|date|dat|dt|year|yr|on|pipe|main|asset|de|d|datum|jahr|fecha|data|annee"
)
_OUT_OF_USE = any_of(
    r"aband\w*|abnd|abdn|(?:in|de|des)activ\w*|inactif|remov\w*|retir\w*|propos\w*|planned",
    r"de ?commis\w*|disused?|unused|demolished|mothballed|obsolete|defunct|deleted|replaced",
    r"(?:out of|not in|no longer in) (?:serv\w*|use|operation|commission)|not (?:active|built)",
    r"(?:non|not) operational|future|design(?:ed)?|under construction|disconnected|capped",
    r"hors (?:service|d usage|exploitation)|desaffect\w+|deposee?|supprimee?",
    r"(?:en )?projet(?:ee?)?",
    r"stillgelegt|stilllegung|ausser betrieb|aufgelassen|geplant|planung",
    r"(?:zu)?ruckgebaut|entfernt|inaktiv|verdammt|totgelegt",
    r"fuera de (?:servicio|uso)|(?:de )?baja|anulad[oa]|proyectad[oa]|propuest[oa]|en desuso",
    r"abbandonat[oa]|dismess[oa]|fuori (?:servizio|uso|esercizio)|rimoss[oa]|in progetto",
    r"inattiv[oa]|(?:desativad|inativ|projec?tad)[oa]|fora de (?:servico|uso|operacao)",
    r"buiten (?:gebruik|bedrijf|dienst)|verlaten|vervallen|verwijderd|gepland|ontwerp",
)
# These mean something else in other columns: "baja" is also low pressure.
_OUT_OF_USE_ALONE = {"baja", "future", "design", "designed", "projet", "replaced", "capped"}
_OUT_OF_USE_CODES = {"ab", "abn", "abd", "aba", "aban", "aip", "oos", "nis", "ina", "inact"}
_OUT_OF_USE_CODES |= {"rem", "rmv", "ret", "prop", "decom", "dead", "hs"}
_STILL_IN_USE = any_of(
    r"(?:to be|not|never) (?:aband|remov|retir|replac|decom)\w*",
    r"(?:planned|proposed|future) (?:for )?(?:aband|remov|retir|replac|renew|rehab)\w*",
    r"(?:abandonment|removal|replacement|renewal) (?:planned|proposed)",
)
_IN_USE = any_of(
    r"activ[eoa]|actif|aktiv|attiv[oa]|ativ[oa]|actief|in ?(?:service|use|operation)|operational",
    r"operating|existing|live|commissioned|as ?built|en (?:service|servicio|uso|exploitation)",
    r"in (?:betrieb|servizio|esercizio|uso|gebruik|bedrijf)|em (?:servico|uso|operacao)",
    r"existante?|bestand|existente|esistente|bestaand",
)
_HARMLESS_STATUS = any_of(
    r"open|closed|cv|check valve|completed?|installed|constructed|built|current|new|ok|accepted",
    r"a|act|e|ex|exist|is|public|private|(?:re)?lined|rehabilitated|repaired",
    r"excellent|good|fair|poor|bueno|regular|malo|buono|bom",
)
_NOT_A_MAIN = any_of(
    r"(?:fire )?hyd(?:rant)? ?(?:lead|lateral|leg|branch|line|run|connection)s?|laterals?",
    r"(?:service|house|customer) ?(?:line|lateral|connection|pipe|lead)s?|fire ?(?:line|service)s?",
    r"(?:sanitary |storm |combined )?sewers?|sewage|sewerage|waste ?water|storm ?(?:water|drain)",
    r"branchements?|assainissement|egouts?|eaux (?:usees|pluviales)",
    r"(?:haus|hydranten)anschlu\w+|anschlussleitung|(?:ab|schmutz|regen)wasser\w*",
    r"acometidas?|alcantarillado|saneamiento|allacci\w*|fognatura|rama(?:l|is)|esgotos?",
    r"(?:huis)?aansluit\w+|riool\w*|riolering",
)
# Only in a column of types: elsewhere these may be a zone, an owner or a cause.
_NOT_A_MAIN_TYPES = any_of(
    r"hydrants?|hyd|sanitary|storm|drain|drainage|culvert|gas|gaz|casing|sleeve|blow ?off",
    r"serv|reclaimed|recycled|non ?potable",
    r"^(?:(?:water|domestic|commercial|private|irrigation) )?(?:services?|svc)$",
)
_MAIN = any_of(r"(?<!sewer )(?<!gas )(?<!storm )(?<!sanitary )mains?|distribution|transmission")
_NAMES_A_MAIN = re.compile(r"(?:(?:water|distribution|transmission|trunk) ?)?mains?")
_VALUE_FILLER = any_of(r"in|place|situ|pipe|main|line|water|permanently|temporarily|partly|\d+")


@dataclass(frozen=True)
class MarkedRows:
    """The rows that one column marks as something other than mains in use."""

    header: str
    meaning: Meaning
    values: list[str]
    rows: BoolArray


def is_status_header(header: str) -> bool:
    phrase = phrase_of(header)
    return bool(_STATUS_HEADER.search(phrase) or _LOOSE_STATUS_HEADER.search(phrase))


def marked_rows(table: Table, settled: Collection[str] = ()) -> Iterator[MarkedRows]:
    """From the columns that aren't otherwise read, but for the headers in `settled`."""
    skipped = {normalise(str(header)) for header in settled}
    columns = dict(table.unused)
    if "material" in table.headers:
        columns[table.headers["material"]] = table.cells["material"].tolist()
    for header, cells in columns.items():
        if normalise(header) in skipped:
            continue
        meanings = _meanings(header, cells)
        for meaning in dict.fromkeys(meanings.values()):
            values = dict.fromkeys(cell for cell in meanings if meanings[cell] == meaning)
            rows = np.array([cell in values for cell in cells])
            yield MarkedRows(header, meaning, list(values), rows)


def warn_of_status(table: Table, lengths_m: FloatArray, settled: Collection[str], fix: str) -> None:
    """Point out the rows that may not be mains in use. `fix` says how to leave them out."""
    for marked in marked_rows(table, settled):
        share = lengths_m[marked.rows].sum() / (lengths_m.sum() or 1)
        marks = (
            f"Column {marked.header!r} marks {count(marked.rows.sum(), 'pipe')} as "
            f"{some(marked.values):.200}, which is {percent(share)} of the length."
        )
        code, doubt, least = _NOTES[marked.meaning]
        note = notes.warn if max(share, marked.rows.mean()) > least else notes.assume
        note(code, f"{marks} {doubt} {fix}")


def _meanings(header: str, cells: list[str]) -> dict[str, Meaning]:
    """What each value that marks a row means."""
    title = phrase_of(header)
    if flags := _flags(title, cells):
        return flags
    is_about_pipe = not _OTHER_SUBJECT.search(title)
    is_status = is_about_pipe and is_status_header(header)
    is_type = is_about_pipe and bool(_TYPE_HEADER.search(title))
    sample = cells[:: len(cells) // _ROWS_SAMPLED + 1]
    if not (is_status or is_type) and len(set(sample)) > MOST_CLASSES:
        return {}
    rows = Counter(cells)
    phrases = {cell: phrase_of(cell) for cell in rows if not is_blank(cell)}
    in_use = {cell for cell, phrase in phrases.items() if _IN_USE.fullmatch(phrase)}
    mains = sum(rows[cell] for cell, phrase in phrases.items() if _NAMES_A_MAIN.fullmatch(phrase))
    is_type |= is_about_pipe and 4 * mains >= len(cells)
    is_coded = _CODED_TYPE_HEADER.fullmatch(title) and all(map(str.isdecimal, phrases.values()))
    shows_status = is_about_pipe and 4 * sum(rows[cell] for cell in in_use) >= len(cells)
    meanings: dict[str, Meaning] = {}
    for cell, phrase in phrases.items():
        if _is_out_of_use(phrase, is_status or shows_status, is_type, is_about_pipe):
            meanings[cell] = "out of use"
        elif is_about_pipe and _is_other_asset(phrase, is_type):
            meanings[cell] = "not a main"
    is_headed_status = is_status and _STATUS_HEADER.search(title)
    if len(phrases) > 1 and (is_coded or shows_status or is_headed_status):
        others = [cell for cell in phrases if cell not in meanings]
        unknown = [cell for cell in others if not _is_harmless(phrases[cell])]
        if len(unknown) == len(others) > 0:  # codes, of which the commonest means in use
            unknown.remove(max(unknown, key=lambda cell: rows[cell]))
        meanings |= dict.fromkeys(unknown, "unknown status")
    return meanings


def _flags(title: str, cells: list[str]) -> dict[str, Meaning]:
    """From a column such as ABANDONED or ACTIVE, of yes and no, or RETIRED_DATE."""
    subject = " ".join(_HEADER_FILLER.sub("", title).split())
    subject = re.sub(r"^(?:date|year|is)|(?:date|dat|year|flag)$", "", subject)
    if _IN_USE.fullmatch(subject) or subject == "enabled":
        return {cell: "out of use" for cell in dict.fromkeys(cells) if normalise(cell) in NO}
    if not _OUT_OF_USE.fullmatch(subject) or subject in _OUT_OF_USE_ALONE:
        return {}
    is_plan = bool(re.match(r"propos|planned|geplant", subject))  # its dates are those of works
    return {
        cell: "out of use"
        for cell in dict.fromkeys(cells)
        if normalise(cell) in YES or (not is_plan and _is_past_date(cell))
    }


def _is_past_date(cell: str) -> bool:
    reading = None if is_no_value_code(cell) else read_date(cell)
    return reading is not None and 1900 < reading.year <= datetime.date.today().year


def _is_out_of_use(phrase: str, is_status: bool, is_type: bool, is_about_pipe: bool) -> bool:
    if _STILL_IN_USE.search(phrase):
        return False
    if is_status:
        return phrase in _OUT_OF_USE_CODES or bool(_OUT_OF_USE.search(phrase))
    match = _OUT_OF_USE.search(phrase)
    if match is None or match[0] in _OUT_OF_USE_ALONE:
        return False
    is_whole = not _VALUE_FILLER.sub("", _OUT_OF_USE.sub("", phrase)).strip()
    return is_type or (is_whole and (is_about_pipe or phrase.startswith("aband")))


def _is_other_asset(phrase: str, is_type: bool) -> bool:
    if not is_type:
        return bool(_NOT_A_MAIN.fullmatch(phrase.removesuffix(" main")))
    is_named = _NOT_A_MAIN.search(phrase) or _NOT_A_MAIN_TYPES.search(phrase)
    return bool(is_named) and (not _MAIN.search(phrase) or "sewer" in phrase)


def _is_harmless(phrase: str) -> bool:
    return bool(
        _IN_USE.search(phrase) or _HARMLESS_STATUS.fullmatch(phrase) or _STILL_IN_USE.search(phrase)
    )
