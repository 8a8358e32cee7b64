"""Build the wheel, install it in a fresh environment outside the checkout, and run the demo."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

with tempfile.TemporaryDirectory() as name:
    folder, pip = (
        Path(name),
        [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"],
    )
    programs = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", folder, ROOT], check=True)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder / "venv"], check=True)
    subprocess.run(
        [*pip, "--python", folder / "venv", "install", *folder.glob("*.whl")], check=True
    )
    subprocess.run(
        [programs / "mainshock", "demo"], cwd=folder, check=True, stdout=subprocess.DEVNULL
    )
    summary = json.loads((folder / "demo-results" / "summary.json").read_text(encoding="utf-8"))
    if not (summary["plan"]["plans"] and (folder / "demo-results" / "report.html").is_file()):
        sys.exit("The installed wheel's demo is incomplete.")
    print("The wheel installs, and runs the demo.")
