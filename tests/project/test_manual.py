"""The manual's examples run, and its reference matches the product."""

import re
import shlex
import shutil

import pytest
from helpers import EXAMPLE, ROOT, shakemap_text, write

from mainshock.study.validation import all_keys

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = [
    pytest.param(language, code, id=f"{page.stem}-{language}")
    for page in PAGES
    for language, code in re.findall(r"```(\w+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    if not code.startswith("python bootstrap.py")
]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("language", "code"), EXAMPLES)
def test_examples_run(cli, tmp_path, language, code):
    for path in EXAMPLE.glob("*.*"):
        if path.suffix != ".toml":
            shutil.copy(path, tmp_path)
    write(tmp_path, "grid.xml", shakemap_text(lambda *_: 30, -122, -121, 36, 38))
    if language == "python":
        exec(code, {})
        return
    write(tmp_path, f"example.{language}", code)
    commands = {"toml": "check example.toml", "csv": "check example.csv"}
    for line in commands.get(language, code).splitlines():
        few = ["--samples", 20] if line.split()[1] in ("assess", "sweep") else []
        outcome = cli(*shlex.split(line.removeprefix("mainshock ")), *few)
        assert outcome.code == 0, outcome.err


def test_every_study_key_is_listed():
    page = (ROOT / "docs/study-file.md").read_text("utf-8")
    assert sorted(re.findall(r"^\| `([\w.]+)` \|", page, re.MULTILINE)) == sorted(all_keys())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists()
