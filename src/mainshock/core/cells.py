"""The text of one cell: whether it is blank, its plain form, and the guard against formulas."""

import re
import unicodedata
from functools import lru_cache

# The share of a table above which a doubt about it is a warning.
FEW_PERCENT = 0.02

_BLANKS = {
    *("", "-", "--", "---", "\u2013", "\u2014", "?", "??", "???", "na", "n/a", "n.a.", "#n/a"),
    *("null", "<null>", "(null)", "[null]", "\\n", "nan", "nat", "<na>", "(blank)", "undefined"),
    *("none", "<none>", "unknown", "<unknown>", "unk", "unkn", "not known", "not recorded"),
    *("not available", "no data", "nodata", "unspecified", "undetermined"),
    *("inconnu", "inconnue", "non renseigné", "indéterminé", "n/d", "n.d.", "unbekannt", "k.a."),
    *("#nv", "#n/d", "desconocido", "sin datos", "sconosciuto", "non noto", "desconhecido"),
    *("onbekend", "n.v.t."),
}
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NO_VALUE_CODE = re.compile(r"(0+|-1)([.,]0+)?|(-9+|9{3,})([.,](0+|9+))?")


def as_cell(text: str) -> str:
    """Text that a spreadsheet won't run as a formula. `from_cell` undoes it."""
    return f"'{text}" if _FORMULA.match(text) else text


def from_cell(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def is_blank(cell: str) -> bool:
    return cell.casefold() in _BLANKS


def is_no_value_code(cell: str) -> bool:
    """Whether it is a number that databases put for no value, such as 0, -1 or 9999."""
    return bool(_NO_VALUE_CODE.fullmatch(cell))


def without_accents(text: str) -> str:
    """In lower case too."""
    if text.isascii():
        return text.lower()
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text.casefold()))


@lru_cache(maxsize=8192)
def normalise(name: str) -> str:
    """A name without its case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFC", without_accents(name)))


def words_of(text: str) -> list[str]:
    """The words and numbers in `lifeCycle_Status2`, without case or accents."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)
    return re.findall(r"[^\W\d_]+|\d+", without_accents(spaced))
