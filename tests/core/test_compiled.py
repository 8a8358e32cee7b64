"""Compiled kernels are cached, and an upgrade doesn't trip over the last version's cache."""

import subprocess
import sys

from helpers import write

MODULE = """\
from typing import NamedTuple
from mainshock.core.compiled import kernel

class {name}(NamedTuple):
    length: float

@kernel
def scaled(pipe):
    return {factor} * pipe.length
"""
CALL = "from pipes import *; print(scaled({name}(2.0)), len(scaled.stats.cache_hits))"


def test_a_cache_that_names_a_renamed_class_is_replaced(tmp_path):
    def result_and_cache_hits(**version):
        write(tmp_path, "pipes.py", MODULE.format(**version))
        command = [sys.executable, "-B", "-c", CALL.format(**version)]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    assert result_and_cache_hits(name="Pipe", factor=3) == ["6.0", "0"]
    assert result_and_cache_hits(name="WaterMain", factor=4) == ["8.0", "0"]
    assert result_and_cache_hits(name="WaterMain", factor=4) == ["8.0", "1"]
