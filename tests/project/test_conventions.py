"""Rules that hold across the source."""

import ast
import re
from collections import Counter, defaultdict
from pathlib import Path

import mainshock

SOURCE = Path(mainshock.__file__).parent
NODES = [
    (path.relative_to(SOURCE).as_posix(), node)
    for path in SOURCE.rglob("*.py")
    for node in ast.walk(ast.parse(path.read_text("utf-8")))
]
MAKES_A_NOTE = re.compile(r"Note|notes\.(assume|warn)( if .+)?")


def test_no_class_name_is_used_twice():
    names = Counter(node.name for _, node in NODES if isinstance(node, ast.ClassDef))
    assert [name for name, uses in names.items() if uses > 1] == []


def test_a_notes_code_is_a_few_words_that_belong_to_one_module():
    modules = defaultdict(set)
    for module, node in NODES:
        is_note = isinstance(node, ast.Call) and MAKES_A_NOTE.fullmatch(ast.unparse(node.func))
        if is_note and isinstance(node.args[0], ast.Constant):
            modules[node.args[0].value].add(module)
    assert len(modules) > 300
    assert [code for code in modules if not re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)+", code)] == []
    assert {code: places for code, places in modules.items() if len(places) > 1} == {}
