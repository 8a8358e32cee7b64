"""Rewrite the parts of the manual that follow from the declarations of keys and results.

python scripts/make_reference.py
"""

import re
from pathlib import Path

from reference_keys import keys_table
from reference_results import column_tables, summary_tables

DOCS = Path(__file__).resolve().parents[1] / "docs"
PAGES = ("study-file.md", "summary.md", "tables.md")
PARTS = {"keys": keys_table, "summary": summary_tables, "tables": column_tables}
GENERATED = re.compile(r"(<!-- generated: (\w+) -->).*?(<!-- end -->)", re.DOTALL)


def up_to_date(page: str) -> str:
    return GENERATED.sub(lambda part: f"{part[1]}\n\n{PARTS[part[2]]()}\n\n{part[3]}", page)


if __name__ == "__main__":
    for name in PAGES:
        path = DOCS / name
        path.write_text(up_to_date(path.read_text("utf-8")), "utf-8", newline="\n")
