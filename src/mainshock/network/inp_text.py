"""The text of an `.inp` file, checked and rewritten in memory as the toolkit needs it.

The toolkit reads some broken input without complaint (a pipe with no length gets 330 ft, `nan`
is a number, bad coordinates are skipped), and refuses some harmless old syntax.
"""

import re
from dataclasses import dataclass
from pathlib import Path

from mainshock.core import limits, notes
from mainshock.core.errors import InputError, nearest
from mainshock.core.numbers import NUMBER
from mainshock.core.text import read_text
from mainshock.network.inp_versions import Row, as_read_by_version_22, option

_NODES = ("JUNCTIONS", "RESERVOIRS", "TANKS")
_LINKS = ("PIPES", "PUMPS", "VALVES")
_OTHERS = (
    *("CONTROLS", "RULES", "DEMANDS", "EMITTERS", "LEAKAGE", "PATTERNS", "CURVES", "STATUS"),
    *("TIMES", "OPTIONS", "COORDINATES", "VERTICES"),
)
# None of these affects an analysis, and [REPORT] can name a file for the toolkit to overwrite.
_SKIPPED = (
    *("TITLE", "REPORT", "LABELS", "BACKDROP", "TAGS", "ROUGHNESS"),
    *("ENERGY", "QUALITY", "SOURCES", "REACTIONS", "MIXING"),
)
_SECTIONS = (*_NODES, *_LINKS, *_OTHERS, *_SKIPPED, "END")
_TIMED = ("TIMES", "CONTROLS", "RULES")
_SKIPPED_OPTIONS = ("HYDR", "MAP", "VERI", "QUAL", "DIFF", "TOLER")
_DRAWN = ("COORDINATES", "VERTICES")

# The fields that a row needs, and the positions that hold numbers.
_REQUIRED_FIELDS = {
    "PIPES": ("id", "two nodes", "", "length", "diameter"),
    "PUMPS": ("id", "two nodes", ""),
    "VALVES": ("id", "two nodes", "", "diameter", "type"),
    "COORDINATES": ("node", "x", "y"),
    "VERTICES": ("link", "x", "y"),
}
_NUMBER_FIELDS = {
    "JUNCTIONS": slice(1, 3),
    "RESERVOIRS": slice(1, 2),
    "TANKS": slice(1, 7),
    "PIPES": slice(3, 6),
    "VALVES": slice(3, 4),
    "EMITTERS": slice(1, 2),
    "DEMANDS": slice(1, 2),
    "PATTERNS": slice(1, None),
    "CURVES": slice(1, 3),
    "COORDINATES": slice(1, 3),
    "VERTICES": slice(1, 3),
}
_MAX_ID_BYTES = 31
_MAX_FIELDS = 40
# GIS exports write the largest float where they have no value.
_MAX_NUMBER = 1e30
_MAX_LINE_BYTES = 1000
_TOKEN = re.compile(r'"([^"]+)"|(\S+)')
_PLAIN_TOKEN = re.compile(r"[!#-Z\\-}][!#-}]*")
_PIPES_SECTION = re.compile(r"(?i)\[PIPES\]([^\[]*)")
_PLAIN_ROW = re.compile(r"(?:[!#-Z\\-}][!#-}]{0,30}(?: |$))+")
_ALIAS = re.compile(r"~\d+~")


@dataclass(frozen=True)
class InpText:
    path: Path
    rows: list[Row]
    has_end: bool
    code_page: str | None
    toolkit_text: str
    """ASCII, with aliases for awkward ids, and each row's line number as its comment."""
    originals: dict[str, str]

    def restore(self, text: str) -> str:
        """Text from the toolkit, with the file's own ids."""
        return _ALIAS.sub(lambda match: self.originals.get(match[0], match[0]), text)


def read_inp_text(path: Path, code_page: str | None) -> InpText:
    text = read_text(path, "an EPANET .inp file", code_page)
    if text.content.count("\n") > limits.ROWS:
        lines = sum(each.count("\n") for each in _PIPES_SECTION.findall(text.content))
        limits.require_few_rows(lines, "lines of pipes", path)
    rows, has_end = _split_rows(text.content, path)
    if not any(row.section in _NODES + _LINKS for row in rows):
        raise InputError(
            "This isn't an EPANET .inp file, or is cut short: it lists no junctions or pipes.",
            "In EPANET, use File > Export > Network, and give that file.",
            path,
        )
    if not option(rows, "UNIT"):
        if not has_end:
            raise truncation_error(path, "no flow units in [OPTIONS]")
        notes.warn(
            "default-flow-units",
            f"{path.name} has no Units in [OPTIONS], so EPANET's default applies: flows in GPM, "
            "lengths in feet and diameters in inches.",
        )
    rows = [row for row in rows if not _has_no_place(row)]
    is_hazen_williams = not option(rows, "HEADL").startswith(("D-W", "C-M"))
    for row in rows:
        _check_fields(row, path, is_hazen_williams)
    rows = as_read_by_version_22([_corrected(row, path) for row in rows], path)
    toolkit_text, originals = write_for_toolkit(rows, path)
    return InpText(path, rows, has_end, text.code_page, toolkit_text, originals)


def truncation_error(path: Path, evidence: str) -> InputError:
    return InputError(
        f"The file looks truncated: it has no [END] line, and {evidence}.",
        "Export or copy it again. If it is whole, add [END] as its last line.",
        path,
    )


def _split_rows(content: str, path: Path) -> tuple[list[Row], bool]:
    rows: list[Row] = []
    section = None
    for line, text in enumerate(content.split("\n"), start=1):
        text = text.partition(";")[0].strip()
        if section == "END":
            if text.strip("[]").upper() in _NODES + _LINKS:
                notes.warn(
                    "text-after-end",
                    f"{path.name} goes on after [END]; as in EPANET, that part is ignored.",
                )
                break
        elif text.startswith("["):
            named = _section_named(text, path, line)
            if named is None and section not in (None, "TITLE"):
                raise _unknown_section(text, path, line)
            section = named or section
        elif text and section is not None and section not in _SKIPPED:
            fields = [a or b for a, b in _TOKEN.findall(text)] if '"' in text else text.split()
            if section != "OPTIONS" or not fields[0].upper().startswith(_SKIPPED_OPTIONS):
                rows.append(Row(line, section, fields))
    return rows, section == "END"


def _section_named(text: str, path: Path, line: int) -> str | None:
    name = text[1:].partition("]")[0].strip().upper()
    if name in _SECTIONS:
        return name
    # Older versions of EPANET compared only the first four letters.
    for section in _SECTIONS:
        if "]" in text and len(name) >= 4 and section.startswith(name):
            notes.warn(
                "old-section-heading",
                f"{path.name}, line {line}: the old heading [{name}] was read as [{section}]. "
                "It was mended in memory; the file is unchanged.",
            )
            return section
    if nearest(name, _NODES + _LINKS):
        raise _unknown_section(text, path, line)
    return None


def _unknown_section(text: str, path: Path, line: int) -> InputError:
    similar = nearest(text.strip("[]"), _SECTIONS)
    fix = f"Did you mean [{similar}]?" if similar else "Delete that section."
    if "]" not in text:
        fix = "If the file ends here it is truncated: export it again. Else close the bracket."
    return InputError(f"EPANET has no section called {text[:40]}.", fix, path, line)


def _number_fields(row: Row) -> list[str]:
    if row.section == "OPTIONS" and " ".join(row.fields).upper().startswith("DEMAND MULT"):
        return row.fields[2:3]
    # Old files list reservoirs, with a pattern's name, among the tanks.
    section = "RESERVOIRS" if row.section == "TANKS" and len(row.fields) <= 3 else row.section
    return row.fields[_NUMBER_FIELDS.get(section, slice(0))]


def _has_no_place(row: Row) -> bool:
    """A point at NaN or at the largest float. It counts as having no coordinates."""
    try:
        return row.section in _DRAWN and not all(
            abs(float(field)) <= _MAX_NUMBER for field in row.fields[1:3]
        )
    except ValueError:
        return False


def _check_fields(row: Row, path: Path, is_hazen_williams: bool) -> None:
    def refuse(fault: str, fix: str) -> InputError:
        cause = f"The [{row.section}] row for {row.fields[0]!r} {fault}."
        return InputError(cause, fix, path, row.line)

    required = _REQUIRED_FIELDS.get(row.section, ())
    if len(row.fields) < len(required):
        names = ", ".join(filter(None, required))
        raise refuse("is incomplete", f"Give its {names}. If the file ends here it is truncated.")
    for field in _number_fields(row):
        if not (NUMBER.fullmatch(field) and abs(float(field)) <= _MAX_NUMBER):
            fix = "Write a plain number, with a point as the decimal mark."
            raise refuse(f"has {field!r} where a finite number belongs", fix)
    if row.section == "PIPES":
        for name, field in zip(("length", "diameter", "roughness"), row.fields[3:], strict=False):
            may_be_zero = name == "roughness" and not is_hazen_williams
            if float(field) < 0 or not (float(field) or may_be_zero):
                cause = f"Pipe {row.fields[0]!r} has a {name} of {field}."
                raise InputError(cause, f"Give a {name} above zero.", path, row.line)


def _corrected(row: Row, path: Path) -> Row:
    fields = row.fields
    if row.section in _TIMED and len(fields) > 2:
        hour = re.fullmatch(r"(1[3-9]|2[0-3])([:.][\d:]+)?", fields[-2])
        if hour and fields[-1].upper() == "PM":
            notes.warn(
                "mixed-clock-time",
                f"{path.name}, line {row.line}: the time '{fields[-2]} PM' was read as 24-hour "
                "time. It was mended in memory; the file is unchanged.",
            )
            fields = fields[:-1]
    if len(fields) > _MAX_FIELDS:
        notes.warn(
            "too-many-line-values",
            f"{path.name}, line {row.line}: as in EPANET, values after the first "
            f"{_MAX_FIELDS} on a line are ignored.",
        )
        fields = fields[:_MAX_FIELDS]
    return row if fields is row.fields else row._replace(fields=fields)


def corrected_lines(lines: list[str], source: InpText) -> list[str]:
    """The file's lines, with the old headings and times that EPANET now refuses put right."""
    corrected = list(lines)
    for number, line in enumerate(lines):
        name = line.partition(";")[0].strip()
        short = name.strip("[]").upper() if name.startswith("[") and name.endswith("]") else ""
        if len(short) >= 4 and short not in _SECTIONS:
            full = next((each for each in _SECTIONS if each.startswith(short)), None)
            corrected[number] = f"[{full}] ;was {name}" if full else line
    for row in (each for each in source.rows if each.section in _TIMED):
        text, _, comment = lines[row.line - 1].partition(";")
        has_lost_field = len(_TOKEN.findall(text)) == len(row.fields) + 1
        if has_lost_field and text.upper().rstrip().endswith("PM"):
            corrected[row.line - 1] = f"{text.rstrip()[:-2]};was PM {comment}".rstrip()
    return corrected


def write_for_toolkit(rows: list[Row], path: Path) -> tuple[str, dict[str, str]]:
    aliases: dict[str, str] = {}

    def plain(field: str) -> str:
        if len(field) <= _MAX_ID_BYTES and _PLAIN_TOKEN.fullmatch(field):
            return field
        if "." in field and NUMBER.fullmatch(field):
            return repr(float(field))
        return aliases.setdefault(field, f"~{len(aliases)}~")

    lines = []
    section = None
    # The toolkit reads in one pass, so nodes must precede links, and both whatever names them.
    for row in sorted(rows, key=lambda row: (row.section not in _NODES, row.section not in _LINKS)):
        if row.section != section:
            section = row.section
            lines.append(f"[{section}]")
        text = " ".join(row.fields)
        if not _PLAIN_ROW.fullmatch(text) or text.count(" ") >= len(row.fields):
            text = " ".join(map(plain, row.fields))
        lines.append(f"{text} ;{row.line}")
        if len(lines[-1]) > _MAX_LINE_BYTES:
            raise InputError("The line is too long for EPANET.", "Split it.", path, row.line)
    originals = {alias: field for field, alias in aliases.items()}
    return "\n".join([*lines, "[END]\n"]), originals
