"""Reading files, and decoding them as people save them."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from mainshock.core import limits, notes
from mainshock.core.errors import InputError, nearest
from mainshock.core.wording import count

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ALPHABET_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_IDEOGRAPH_PAGES = ["gb18030", "cp932", "cp949", "big5"]
_SURE_OF_PAGE = 0.2
_BINARY_KINDS = {
    b"PK\x03\x04": "a zip archive or a workbook",
    b"\xd0\xcf\x11\xe0": "an old Office file",
    b"SQLite format": "a database or GeoPackage",
    b"\x00\x00\x27\x0a": "a shapefile",
    b"%PDF": "a PDF",
}


@dataclass(frozen=True)
class Text:
    content: str
    """With `\\n` line ends."""
    code_page: str | None
    """The legacy code page, where the file isn't Unicode."""


def read_head(path: Path) -> bytes:
    """Enough to tell what kind of file it is."""
    return read_bytes(path, 4096)


def read_bytes(path: Path, most: int = -1, limit: int = limits.TEXT_BYTES) -> bytes:
    try:
        if path.is_dir():
            raise InputError("This is a folder, not a file.", "Name the file itself.", path)
        if path.exists() and not path.is_file():
            raise InputError("This is a device or a pipe.", "Save it as a file first.", path)
        with path.open("rb") as file:
            if most < 0:
                fix = "Check that it is the right file, and give only the part that is needed."
                limits.require_within(path.stat().st_size, limit, "bytes", fix, path)
            data = file.read(most)
    except (FileNotFoundError, NotADirectoryError):
        siblings = [sibling.name for sibling in path.parent.glob("*")]
        similar = nearest(path.name, siblings)
        hint = f"Did you mean {similar}?" if similar else "Check the path."
        raise InputError("There is no such file.", hint, path) from None
    except OSError as error:
        raise InputError(
            f"The file can't be read: {error.strerror}.",
            "Close it in other programs, and check that you may read it.",
            path,
        ) from None
    if len(data) != most and not data.strip(b"\x00 \t\r\n\xef\xbb\xbf\xff\xfe"):
        raise InputError("The file is empty.", "Save or download it again.", path)
    return data


def read_text(path: Path, expected: str, code_page: str | None = None) -> Text:
    """Decode a file that should be `expected`, by `code_page` or a guess if it isn't Unicode."""
    return decode(read_bytes(path), path, expected, code_page)


def decode(data: bytes, path: Path, expected: str, code_page: str | None = None) -> Text:
    for signature, kind in _BINARY_KINDS.items():
        if data.startswith(signature):
            raise InputError(f"This is {kind}, not {expected}.", f"Give {expected}.", path)
    if code_page is None:
        data = _without_stray_bytes(data, path)
    unicode = _unicode_encoding(data)
    encoding = unicode or code_page or _guess_code_page(data)
    try:
        content = data.decode(encoding)
    except LookupError:
        raise InputError(
            f"There is no text encoding called {encoding!r}.",
            "Use a name such as cp1252, cp1251, gbk or shift_jis.",
            path,
        ) from None
    except UnicodeError:
        raise InputError(
            f"The file isn't {expected} in {encoding} text, or is damaged.",
            "Check that it is the right file, and save it as UTF-8.",
            path,
        ) from None
    # Old tools pad files with NUL bytes, or end them with Ctrl-Z.
    content = re.sub(r"\r+\n|\r", "\n", content.lstrip("\ufeff").rstrip("\x00\x1a"))
    if "\x00" in content:
        raise InputError(f"This is binary data, not {expected}.", f"Give {expected}.", path)
    return Text(content, None if unicode else encoding)


def _without_stray_bytes(data: bytes, path: Path) -> bytes:
    """UTF-8 with a few bad bytes is still UTF-8: a code page would garble all its accents."""
    if data.isascii() or _unicode_encoding(data) not in (None, "utf-8-sig"):
        return data
    text = data.decode("utf-8", errors="replace")
    stray = text.count("\ufffd") - data.count("\ufffd".encode())
    valid = len(text) - len(text.encode("ascii", errors="ignore")) - stray
    if not 0 < 3 * stray <= valid:
        return data
    line = text.partition("\ufffd")[0].count("\n") + 1
    notes.warn(
        "unreadable-bytes",
        f"{path.name} is UTF-8 but for {count(stray, 'unreadable byte')}, from line {line}.",
    )
    return text.encode()


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000].rstrip(b"\x00")
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _guess_code_page(data: bytes) -> str:
    import chardet

    # Columns of numbers drown the evidence, so the detector sees only words with high bytes.
    words = dict.fromkeys(word for word in data[:5_000_000].split() if not word.isascii())
    sample = b" ".join(words)[:20_000]
    guess = chardet.detect(sample, include_encodings=_ALPHABET_PAGES + _IDEOGRAPH_PAGES)
    page = codecs.lookup(guess["encoding"] or "cp1252").name
    if page in _ALPHABET_PAGES and guess["confidence"] < _SURE_OF_PAGE and _is_western(sample):
        return "cp1252"
    return page


def _is_western(sample: bytes) -> bool:
    """Whether Windows-1252, the commonest page, gives scattered accented letters."""
    runs = re.findall(r"[^\x00-\x7f]+", sample.decode("cp1252", errors="replace"))
    punctuation = "\xa0\xb0\u2013\u2014\u2018\u2019\u201c\u201d\u20ac"
    return all(len(run) < 3 and all(c.isalpha() or c in punctuation for c in run) for run in runs)
