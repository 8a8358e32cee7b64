"""Unpacking a zip archive of GIS files."""

import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from mainshock.core import limits
from mainshock.core.errors import InputError


def members(path: Path) -> list[str]:
    """The files in a zip archive, without those that macOS adds; none if it is no archive."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = [each.filename for each in archive.infolist() if not each.is_dir()]
    except (zipfile.BadZipFile, OSError):
        return []
    return [name for name in names if not PurePosixPath(name).name.startswith("._")]


def require_unpackable(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        size = sum(each.file_size for each in archive.infolist())
    fix = "Give only the part that is needed."
    limits.require_within(size, limits.UNZIPPED_BYTES, "bytes unzipped", fix, path)


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="mainshock-") as folder:
        try:
            require_unpackable(path)
            with zipfile.ZipFile(path) as archive:
                archive.extractall(folder, members(path))
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError):
            cause = "The archive is truncated, damaged or locked."
            raise InputError(cause, "Download or zip it again.", path) from None
        yield Path(folder)
