"""Install Mainshock into .venv beside this file, then run a command from there.

    python bootstrap.py mainshock demo
    python bootstrap.py pytest

Any command but `mainshock` also gets the development tools. Only Python and pip are needed.
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")


def succeeds(*command):
    # Standard output is kept for the command that was asked for.
    return subprocess.run([str(part) for part in command], stdout=sys.stderr).returncode == 0


def install(extras):
    stamp = VENV / f"installed{extras}.txt"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing into {VENV}; the first time takes a few minutes.", file=sys.stderr)
    if succeeds(sys.executable, "-m", "venv", VENV):
        pip = [PYTHON, "-m", "pip"]
    elif succeeds(sys.executable, "-m", "venv", "--without-pip", VENV):
        # Debian's Python can make an environment, but not put pip in it.
        pip = [sys.executable, "-m", "pip", "--python", PYTHON]
    else:
        sys.exit("Python couldn't create a virtual environment; its message is above.")
    quietly = ["--quiet", "--disable-pip-version-check"]
    if not succeeds(*pip, "install", *quietly, "--editable", f"{ROOT}{extras}"):
        sys.exit("The installation failed; pip's message is above.")
    stamp.write_text(wanted)


def main(arguments):
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Mainshock needs Python 3.11 or later.")
    if not arguments:
        sys.exit(__doc__)
    program, *rest = arguments
    install("" if program == "mainshock" else "[dev]")
    try:
        return subprocess.run([str(PROGRAMS / program), *rest]).returncode
    except FileNotFoundError:
        sys.exit(f"There is no program called {program} in {PROGRAMS}.")
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
