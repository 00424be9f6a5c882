"""From a file's bytes to text, whatever compression and encoding it was saved with."""

import codecs
import gzip
import io
import re
import unicodedata
import zlib
from pathlib import Path

from brt.errors import InputError

MAX_FILE_BYTES = 400_000_000  # after decompression

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Bytes that are not UTF-8 stay as lone surrogates until a cell that holds them is needed.
_STRAY = re.compile("[\udc80-\udcff]")
_WESTERN_SIGNS = " \xa0ªº°–—‘’“”«»·€šŠžŽœŒ"
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff]")


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """Return the file's content, gunzipped if need be, or refuse more than `limit` bytes."""
    try:
        check_file_size(path, path.stat().st_size, limit)
        with path.open("rb") as file:
            content = file.read(limit + 1)
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limit + 1)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: the gzip file is damaged or cut short ({error}).") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    check_file_size(path, len(content), limit)
    return content


def check_file_size(path: Path, size: int, limit: int = MAX_FILE_BYTES) -> None:
    """Refuse a file of more than `limit` bytes."""
    if size > limit:
        raise InputError(f"{path} is above the limit of {limit / 1e6:g} MB, once unpacked.")


def codec_of(head: bytes, encoding: str | None = None) -> tuple[str, str]:
    """Return the encoding that a file's first bytes show, and what to do with other bytes."""
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), encoding)
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if encoding is None or encoding == "utf-8-sig":
        return "utf-8-sig", "surrogateescape"
    return encoding, "strict"


def decode(path: Path, content: bytes, encoding: str | None = None) -> str:
    """Return the text. Bytes of an unnamed code page are kept for `resolve_code_page`."""
    encoding, errors = codec_of(content[:2_000], encoding)
    try:
        return content.decode(encoding, errors)
    except UnicodeError as error:
        raise not_text(path, encoding, error) from None


def not_text(path: Path, encoding: str, error: UnicodeError) -> InputError:
    """Return the error for a file that its encoding cannot read."""
    return InputError(f"{path} is not text in the encoding {encoding}: {error}.")


def has_stray_bytes(text: str) -> bool:
    """Whether `text` holds bytes that are not UTF-8."""
    return not text.isascii() and _STRAY.search(text) is not None


def resolve_code_page(text: str) -> str | None:
    """Read stray bytes as Windows-1252, or return None if they do not look Western European."""
    read = _STRAY.sub(lambda m: bytes([ord(m[0]) - 0xDC00]).decode("cp1252", "replace"), text)
    for run in re.finditer(r"[^\x00-\x7f]+", text):
        if _STRAY.search(run[0]):
            letters = [c for c in read[run.start() : run.end()] if c not in _WESTERN_SIGNS]
            latin = all("À" <= c <= "ÿ" and c.isalpha() for c in letters)
            if not latin or len(letters) > 2 or (letters and not re.search("[A-Za-z]", text)):
                return None
    return read


def without_stray_bytes(text: str) -> str:
    """Return `text` with a question mark for each byte that is not UTF-8."""
    return _STRAY.sub("?", text)


def tidy(text: str) -> str:
    """Return `text` in one Unicode form, without control codes and with single spaces."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())
