"""The manual's table of validation: our figures against the references beside them."""

import re
import subprocess
import sys

import pytest
from helpers import ROOT

NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?")
# The manual explains each of these under "Where they differ". A row that starts "The same" belongs
# to the case above it.
RELATIVE_TOLERANCES = {
    "San Jose (Porter) at his reported pace": 0.05,
    "East Bay (Porter) at his reported pace": 0.2,
    "Kitchener": 0.07,
}
NOT_COMPARABLE = ("at his stated pace", "San Mateo", "breaks predicted", "by the forecast")


def figures(cell):
    """Each with one unit of its last digit."""
    texts = [each.replace(",", "") for each in NUMBER.findall(cell)]
    return [(float(text), 10.0 ** -len(text.partition(".")[2])) for text in texts]


def rows(table):
    heading = ""
    for line in table.splitlines()[2:]:
        case, paper, peer, ours = (cell.strip() for cell in line.split("|")[1:-1])
        heading = heading if case.startswith("The same") else case
        yield f"{heading} / {case}", peer or paper, ours


def test_our_figures_agree_with_the_references_and_the_manual_prints_them(data):
    command = [sys.executable, ROOT / "scripts/validate.py", "--print", "papers"]
    table = subprocess.check_output(command, text=True).strip()
    compared = [row for row in rows(table) if not any(part in row[0] for part in NOT_COMPARABLE)]
    assert len(compared) >= 30
    for case, reference, ours in compared:
        share = next((s for part, s in RELATIVE_TOLERANCES.items() if part in case), 0)
        for (expected, unit), (figure, _) in zip(figures(reference), figures(ours), strict=True):
            # A decimal may differ by one in its last digit, and a large whole number is rounded.
            allowed = 1.01 * unit if unit < 1 else 1e-4 * expected
            assert figure == pytest.approx(expected, abs=allowed, rel=share), case
    assert table in (ROOT / "docs/validation.md").read_text("utf-8")
