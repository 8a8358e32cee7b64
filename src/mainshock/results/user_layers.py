"""Telling a run's layers from those that the user added to its GeoPackage, and keeping theirs."""

import hashlib
import marshal
import sqlite3
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

_HOUSEKEEPING = ("gpkg_", "rtree_", "sqlite_")
_REGISTERS = ("gpkg_extensions", "gpkg_geometry_columns", "gpkg_ogr_contents", "gpkg_contents")
_ROWS_AT_ONCE = 10_000


@contextmanager
def _database(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(path, timeout=1)) as database, database:
            yield database
    except sqlite3.Error as error:
        raise OSError(None, str(error), str(path)) from None


def is_database(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(16) == b"SQLite format 3\0"


def is_held_open(path: Path) -> bool:
    """By a GIS. SQLite removes its shared memory when the last program closes the file."""
    with _database(path) as database:
        (mode,) = database.execute("PRAGMA journal_mode").fetchone()
    return bool(mode == "wal") and path.with_name(f"{path.name}-shm").exists()


def _quoted(name: str) -> str:
    return '"{}"'.format(name.replace('"', '""'))


def _tables(database: sqlite3.Connection) -> list[str]:
    rows = database.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
    return [name for (name,) in rows]


def layer_names(path: Path) -> list[str]:
    """With the tables in which a GIS keeps styles and projects."""
    with _database(path) as database:
        return [name for name in _tables(database) if not name.startswith(_HOUSEKEEPING)]


def layer_digests(path: Path, layers: Collection[str]) -> dict[str, str]:
    digests = {}
    with _database(path) as database:
        for layer in layers:
            cursor = database.execute(f"SELECT * FROM {_quoted(layer)} ORDER BY rowid")
            digest = hashlib.sha256(repr([column[0] for column in cursor.description]).encode())
            while rows := cursor.fetchmany(_ROWS_AT_ONCE):
                digest.update(marshal.dumps(rows, 2))  # version 2 depends on the values alone
            digests[layer] = digest.hexdigest()
    return digests


def copy_without(source: Path, layers: Collection[str], copy: Path) -> None:
    """A GeoPackage with all of `source` but those layers."""
    with _database(copy) as database:
        with _database(source) as original:
            original.backup(database)
        database.execute("PRAGMA journal_mode = DELETE")
        registers = [name for name in _REGISTERS if name in _tables(database)]
        for layer in layers:
            database.execute(f"DROP TABLE IF EXISTS {_quoted(f'rtree_{layer}_geom')}")
            database.execute(f"DROP TABLE IF EXISTS {_quoted(layer)}")
            for register in registers:
                database.execute(f"DELETE FROM {register} WHERE table_name = ?", [layer])
        database.commit()
        database.execute("VACUUM")
