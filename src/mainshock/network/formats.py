"""Telling an EPANET model from an inventory of pipes."""

import re
from pathlib import Path

from mainshock.core.features import holds_features
from mainshock.core.sheets import is_workbook
from mainshock.core.text import read_text

_TABLES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
_SECTION = re.compile(r"^\s*\[+[A-Za-z][\w. ]*\]+\s*([;#].*)?$", re.MULTILINE)


def is_inventory(path: Path) -> bool:
    """Otherwise it is text in sections: an EPANET model, or a study."""
    suffix = path.suffix.lower()
    if suffix in (".inp", ".toml"):
        return False
    if suffix in _TABLES or holds_features(path) or is_workbook(path):
        return True
    text = read_text(path, "a network, a table of pipes or a study").content
    return not (_SECTION.search(text) or text.lstrip().startswith("<"))
