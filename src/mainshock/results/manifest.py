"""The record of what a run wrote into its folder, which tells those files from the user's."""

import hashlib
import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from mainshock.results.csv_files import TableLayout

MANIFEST = "manifest.json"


@dataclass(frozen=True)
class Manifest:
    files: dict[str, str] = field(default_factory=dict)
    """The SHA-256 digest of each file but the GeoPackage."""
    layers: dict[str, str] | None = None
    """That of each layer in the GeoPackage, whose bytes change when a GIS only opens it."""
    tables: dict[str, TableLayout] = field(default_factory=dict)

    def as_bytes(self) -> bytes:
        record = {"generator": "mainshock", **asdict(self)}
        return f"{json.dumps(record)}\n".encode()

    def is_changed(self, file: Path) -> bool:
        return self.files.get(file.name) != file_digest(file)


def read_manifest(folder: Path) -> Manifest | None:
    """None for a folder without a readable one, such as results from before there were any."""
    try:
        record = json.loads((folder / MANIFEST).read_bytes())
        if record["generator"] != "mainshock":
            return None
        # A name that leads out of the folder is none of its files.
        files = {name: each for name, each in record["files"].items() if Path(name).name == name}
        tables = {name: TableLayout(**layout) for name, layout in record["tables"].items()}
        return Manifest(files, record["layers"] and dict(record["layers"]), tables)
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
