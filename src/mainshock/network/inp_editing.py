"""An EPANET model with some pipes widened and others added, and all else as it was."""

import codecs
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from mainshock.core.text import decode, read_bytes
from mainshock.core.units import FOOT, INCH, MM
from mainshock.network.inp_text import InpText, corrected_lines, write_for_toolkit
from mainshock.network.inp_versions import Row

_DIAMETER_FIELD = re.compile(r'(\s*(?:(?:"[^"]+"|\S+)\s+){4})[^\s;]+')
_USUAL_ROUGHNESS = "100"


@dataclass(frozen=True)
class Edits:
    source: InpText
    diameters: dict[int, str]
    """By line."""
    added: list[list[str]]
    """The fields of each new row of [PIPES]."""

    def for_solver(self) -> InpText:
        source = self.source
        rows = [
            row._replace(fields=[*row.fields[:4], self.diameters[row.line], *row.fields[5:]])
            if row.line in self.diameters
            else row
            for row in source.rows
        ]
        rows += [Row(0, "PIPES", fields) for fields in self.added]
        text, originals = write_for_toolkit(rows, source.path)
        return replace(source, rows=rows, toolkit_text=text, originals=originals)

    def as_file(self) -> bytes:
        """With its comments, line ends and code page; but as UTF-8 if it was UTF-16."""
        source = self.source
        data = read_bytes(source.path)
        lines = decode(data, source.path, "an EPANET file", source.code_page).content.split("\n")
        lines = corrected_lines(lines, source)
        for line, diameter in self.diameters.items():
            lines[line - 1] = _DIAMETER_FIELD.sub(rf"\g<1>{diameter}", lines[line - 1], count=1)
        last = max(row.line for row in source.rows if row.section == "PIPES")
        lines[last:last] = [
            " " + "\t".join(f'"{each}"' if " " in each else each for each in fields) + "\t;new"
            for fields in self.added
        ]
        is_marked = data.startswith(codecs.BOM_UTF8)
        text = ("\r\n" if b"\r" in data else "\n").join(lines)
        return text.encode(source.code_page or ("utf-8-sig" if is_marked else "utf-8"), "replace")


def edit_pipes(
    source: InpText, pipes: pd.DataFrame, diameters_m: Mapping[str, float], added: pd.DataFrame
) -> Edits:
    """`pipes` are the model's own. A new pipe is as rough as the widest that it meets."""
    rows = {row.fields[0]: row for row in source.rows if row.section == "PIPES"}
    is_metric = float(rows[pipes.index[0]].fields[4]) * MM > pipes["diameter_m"].iloc[0] / 5
    length_unit, diameter_unit = (1.0, MM) if is_metric else (FOOT, INCH)
    roughness: dict[str, tuple[float, str]] = {}
    for row in rows.values() if len(added) else ():
        pipe = float(row.fields[4]), (*row.fields, _USUAL_ROUGHNESS)[5]
        for node in row.fields[1:3]:
            roughness[node] = max(roughness.get(node, pipe), pipe)
    new = []
    columns = added[["from_node", "to_node", "length_m", "diameter_m"]]
    for name, start, end, length, diameter in columns.itertuples():
        rough = max(roughness.get(node, min(roughness.values())) for node in (start, end))[1]
        sizes = f"{length / length_unit:.10g}", f"{diameter / diameter_unit:.10g}"
        new.append([name, start, end, *sizes, rough, "0", "Open"])
    widened = {rows[name].line: f"{m / diameter_unit:.10g}" for name, m in diameters_m.items()}
    return Edits(source, widened, new)


def closed_pipes(source: InpText) -> list[str]:
    """Those that the model starts shut."""
    status = {
        row.fields[0]: row.fields[-1].upper()
        for section in ("PIPES", "STATUS")
        for row in source.rows
        if row.section == section
    }
    return [name for name, word in status.items() if word.startswith("CLOSED")]
