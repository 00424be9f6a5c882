"""The files behind what a user names: one file or several, a folder, or a zip."""

import contextlib
import functools
import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import IO, Any

from brt.errors import InputError
from brt.files.text import MAX_FILE_BYTES, check_file_size, read_bytes

Paths = str | os.PathLike | Sequence[str | os.PathLike]

_TABLE_SUFFIXES = {".csv", ".tsv", ".gz", ".parquet", ".pq", ".xlsx", ".xls", ".zip"}
_DEEPEST = 2  # zips within zips
_DAMAGE = (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile)


@dataclass(frozen=True)
class Source:
    """One file, perhaps within a zip. `named` is false for one that was found in a container."""

    path: Path
    size: int
    opener: Callable[[], IO[bytes]]
    named: bool

    @property
    def stem(self) -> str:
        """The file's name in lower case, without any suffix."""
        return self.path.name.partition(".")[0].lower()

    @property
    def looks_like_a_table(self) -> bool:
        """Whether leaving the file out deserves a word."""
        return self.named or self.path.suffix.lower() in _TABLE_SUFFIXES

    @contextlib.contextmanager
    def open(self) -> Iterator[Any]:
        """Yield the content as a stream of bytes, gunzipped if need be."""
        try:
            with self.opener() as file:
                packed = file.read(2) == b"\x1f\x8b"
                file.seek(0)
                yield gzip.GzipFile(fileobj=file) if packed else file
        except _DAMAGE as error:
            raise InputError(f"{self.path}: the file is damaged or cut short ({error}).") from None
        except OSError as error:
            raise InputError(f"Cannot read {self.path}: {error.strerror or error}.") from None

    def head(self) -> bytes:
        """Return the first bytes, which tell the format and the encoding."""
        with self.open() as file:
            return file.read(2_000)

    def whole(self) -> io.BytesIO:
        """Return all the content, for a format that cannot be read from start to end."""
        with self.open() as file:
            content = file.read(MAX_FILE_BYTES + 1)
        check_file_size(self.path, len(content))
        return io.BytesIO(content)


def as_paths(given: Paths) -> list[Path]:
    """Return one path or several as a list."""
    paths = [given] if isinstance(given, str | os.PathLike) else list(given)
    if not paths:
        raise InputError("No file is given.")
    return [Path(path).expanduser() for path in paths]


def describe(given: Paths) -> Path:
    """Return how a message names the input."""
    first, *rest = as_paths(given)
    return Path(f"{first} and {len(rest)} more") if rest else first


def sources(given: Paths) -> list[Source]:
    """Return every file, with those of folders and zips in the order of their names."""
    found = []
    for path in as_paths(given):
        if not path.is_dir():
            found += _unpacked(_on_disk(path, named=True))
            continue
        for file in sorted(path.rglob("*")):
            if file.is_file() and not _is_hidden(file.relative_to(path)):
                found += _unpacked(_on_disk(file, named=False))
    return found


def _is_hidden(path: PurePath) -> bool:
    return any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)


def _on_disk(path: Path, *, named: bool) -> Source:
    if path.is_file():
        return Source(path, path.stat().st_size, lambda: path.open("rb"), named)
    content = read_bytes(path)  # a pipe can be read only once
    return Source(path, len(content), lambda: io.BytesIO(content), named)


def _unpacked(source: Source, depth: int = 0) -> list[Source]:
    if depth == _DEEPEST or not source.head().startswith(b"PK\x03\x04"):
        return [source]
    try:
        with _archive(source) as archive:
            members = sorted(archive.infolist(), key=lambda member: member.filename)
    except zipfile.BadZipFile as error:
        raise InputError(f"{source.path} is a damaged workbook or zip file ({error}).") from None
    if any(member.filename in ("[Content_Types].xml", "mimetype") for member in members):
        return [source]  # a workbook
    found = []
    for member in members:
        name = PurePath(member.filename.lstrip("/"))
        if not member.is_dir() and not _is_hidden(name):
            opener = functools.partial(_open_member, source, member)
            inner = Source(source.path / name, member.file_size, opener, named=False)
            found += _unpacked(inner, depth + 1)
    return found


def _archive(source: Source) -> zipfile.ZipFile:
    on_disk = source.path.is_file() and zipfile.is_zipfile(source.path)
    return zipfile.ZipFile(source.path if on_disk else source.whole())


def _open_member(source: Source, member: zipfile.ZipInfo) -> IO[bytes]:
    with _archive(source) as archive:  # the member keeps the file open
        try:
            return archive.open(member.filename)
        except RuntimeError as error:  # a password, or a compression that Python lacks
            raise InputError(f"{source.path} cannot be read ({error}). Unpack it first.") from None
