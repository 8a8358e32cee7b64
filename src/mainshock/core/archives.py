"""Unpacking a zip archive of GIS files."""

import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from mainshock.core.errors import InputError

MAX_UNZIPPED_BYTES = 4_000_000_000


def members(path: Path) -> list[str]:
    """The files in a zip archive, without those that macOS adds; none if it is no archive."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = [each.filename for each in archive.infolist() if not each.is_dir()]
    except (zipfile.BadZipFile, OSError):
        return []
    return [name for name in names if not PurePosixPath(name).name.startswith("._")]


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="mainshock-") as folder:
        try:
            with zipfile.ZipFile(path) as archive:
                if sum(each.file_size for each in archive.infolist()) > MAX_UNZIPPED_BYTES:
                    cause = f"The archive unpacks to over {MAX_UNZIPPED_BYTES:,} bytes."
                    raise InputError(cause, "Unzip it, and give the one file needed.", path)
                archive.extractall(folder, members(path))
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError):
            cause = "The archive is truncated, damaged or locked."
            raise InputError(cause, "Download or zip it again.", path) from None
        yield Path(folder)
