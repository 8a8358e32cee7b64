"""Work out the tables of docs/validation.md, from the public data in ../shared/data.

python scripts/validate.py [--print] [TABLE ...]
"""

import argparse
import re
import sys
import warnings
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "validation.md"
sys.path.append(str(ROOT / "benchmarks"))

from bases import bases  # noqa: E402
from forecast import forecast  # noqa: E402
from recovery import agreement  # noqa: E402
from validate_b_city import b_city_hospitals, b_city_recovery, b_city_unrepaired  # noqa: E402
from validate_hindcasts import napa, northridge  # noqa: E402
from validate_papers import papers  # noqa: E402

# Each yields its heading, and then its rows.
TABLES = {
    table.__name__: table
    for table in (
        *(papers, agreement, b_city_unrepaired, b_city_recovery, b_city_hospitals),
        *(napa, northridge, bases, forecast),
    )
}


def markdown(table):
    rows = table()
    heading = next(rows)
    for row in (heading, ["---"] * len(heading)):
        yield f"| {' | '.join(row)} |"
    for row in rows:
        yield f"| {' | '.join(row)} |"


def write(name, lines):
    block = re.compile(rf"(<!-- generated: {name} -->).*?(<!-- end -->)", re.DOTALL)
    table = "\n".join(lines)
    text, found = block.subn(
        lambda old: f"{old[1]}\n\n{table}\n\n{old[2]}", PAGE.read_text("utf-8")
    )
    if not found:
        sys.exit(f"{PAGE.name} has no place for the table {name}.")
    PAGE.write_text(text, "utf-8", newline="\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", help=f"of {', '.join(TABLES)}; by default, all")
    parser.add_argument("--print", action="store_true", help="leave the page as it is")
    options = parser.parse_args()
    if unknown := [name for name in options.tables if name not in TABLES]:
        parser.error(f"There is no table {unknown[0]}. Choose from: {', '.join(TABLES)}.")
    for name in options.tables or TABLES:
        lines = []
        for line in markdown(TABLES[name]):
            print(line, flush=True)
            lines.append(line)
        print()
        if not options.print:
            write(name, lines)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
