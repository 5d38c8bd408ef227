"""Paths, streams and archives → named bytes.

Archives are unpacked in memory, so a name inside one is only ever a label. A file's format is
told from its content, because its extension is often wrong.
"""

from __future__ import annotations

import bz2
import gzip
import hashlib
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

from softregions.errors import InputError
from softregions.read.report import Log
from softregions.read.sources import limits

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")

_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    NotImplementedError,
    UnicodeError,
)
_BLOCK = 1 << 22


@dataclass(frozen=True)
class Blob:
    """The content of one file, no longer compressed."""

    name: str
    data: bytes = field(repr=False)

    @property
    def stem(self) -> str:
        """The name in lower case, without folders and extensions."""
        return PurePosixPath(self.name).name.lower().partition(".")[0]

    @property
    def suffix(self) -> str:
        """The last extension, in lower case."""
        return PurePosixPath(self.name).suffix.lower()


@contextmanager
def failing(blob: Blob, kind: str) -> Iterator[None]:
    """Turns whatever a library raises at a damaged file into a message."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{blob.name} cannot be read as {kind} ({error}). Write it again, or save it as CSV."
        ) from None


def is_file(source: object) -> bool:
    """Whether `open_files` takes this source."""
    return isinstance(source, str | os.PathLike | bytes) or hasattr(source, "read")


def is_folder(source: object) -> bool:
    """Whether the source names a folder."""
    return isinstance(source, str | os.PathLike) and os.path.isdir(source)  # noqa: PTH112 (never raises)


def open_files(source: Any, log: Log | None = None) -> list[Blob]:
    """Every file that a path, a stream, some bytes or some lines of text hold.

    `log` gets the checksum of the source as it came.
    """
    if isinstance(source, str) and "\n" in source:
        source = source.encode()
    if isinstance(source, str | os.PathLike):
        packed = [_load(path, path.name) for path in _with_companions(Path(source))]
    else:
        data = source if isinstance(source, bytes) else source.read(limits.FILE_BYTES + 1)
        name = Path(str(getattr(source, "name", "The table"))).name
        limits.check_bytes(name, len(data))
        packed = [Blob(name, data.encode("utf-8-sig") if isinstance(data, str) else data)]
    blobs = [blob for outer in packed for blob in _Unpacker(outer.name).unpack(outer)]
    if not any(blob.data for blob in blobs):
        raise InputError(f"{packed[0].name if packed else source} is empty. Choose another file.")
    if log is not None:
        log.checksum = hashlib.sha256(packed[0].data).hexdigest()
    return blobs


def _with_companions(path: Path) -> list[Path]:
    if is_folder(path):
        return sorted(file for file in path.iterdir() if file.suffix.lower() in SHAPEFILE_PARTS)
    if path.suffix.lower() != ".shp":
        return [path]
    others = (path.with_suffix(case(part)) for part in SHAPEFILE_PARTS[1:] for case in _CASES)
    return [path, *(other for other in others if other.is_file())]


_CASES = (str.lower, str.upper)


def _load(path: Path, name: str) -> Blob:
    try:
        limits.check_bytes(name, path.stat().st_size)
        with path.open("rb") as stream:
            data = _drain(stream, lambda size: limits.check_bytes(name, size))
    except FileNotFoundError:
        raise InputError(
            f"There is no file {path}. Check the name; a web address must be downloaded first."
        ) from None
    except OSError as error:
        raise InputError(f"{name} cannot be opened: {error.strerror}. Check the file.") from None
    return Blob(name, data)


def _drain(stream: Any, check: Callable[[int], None]) -> bytes:
    """Read to the end, unless `check` objects to the size so far. Pipes state no size."""
    content = io.BytesIO()
    while block := stream.read(_BLOCK):
        check(content.tell() + len(block))
        content.write(block)
    return content.getvalue()


class _Unpacker:
    """Unpacks one file, with one allowance for all the levels inside it."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.size = 0
        self.members = 0

    def unpack(self, blob: Blob, depth: int = 0) -> Iterator[Blob]:
        try:
            inner = self._contents(blob)
        except _DAMAGE as error:
            raise InputError(
                f"{blob.name} is damaged or cut short ({error}). Download or pack it again."
            ) from None
        if inner is None:
            yield blob
            return
        limits.check_count(
            self.name, depth + 1, limits.NESTING, "levels of archives", "Unpack it first."
        )
        for member in inner:
            yield from self.unpack(member, depth + 1)

    def _contents(self, blob: Blob) -> list[Blob] | None:
        if blob.data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return self._unzip(blob)
        for magic, opener in _COMPRESSIONS.items():
            if blob.data.startswith(magic):
                # Measured first and kept second, so that refusing a bomb takes no memory.
                with opener(io.BytesIO(blob.data)) as stream:
                    while block := stream.read(_BLOCK):
                        self._spend(len(block))
                    stream.seek(0)
                    packed = blob.suffix in (".gz", ".bz2", ".xz")
                    name = blob.name.rpartition(".")[0] if packed else blob.name
                    return [Blob(name, stream.read())]
        return None

    def _unzip(self, blob: Blob) -> list[Blob] | None:
        with zipfile.ZipFile(io.BytesIO(blob.data)) as archive:
            members = [member for member in archive.infolist() if not _is_clutter(member)]
            self._spend(sum(member.file_size for member in members))
            if any(member.flag_bits & 1 for member in members):
                raise InputError(f"{blob.name} has a password. Pack it again without one.")
            if _WORKBOOK_PARTS & set(archive.namelist()):
                # The workbook reader does not hold a part to its declared size; zipfile does.
                for member in members:
                    with archive.open(member) as stream:
                        while stream.read(_BLOCK):
                            pass
                return None
            self.members += len(members)
            limits.check_count(
                self.name, self.members, limits.ARCHIVE_MEMBERS, "files", "Pack only what you need."
            )
            return [_member(archive, member) for member in members]

    def _spend(self, size: int) -> None:
        self.size += size
        limits.check_unpacked(self.name, self.size)


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Blob:
    with archive.open(member) as stream:
        return Blob(member.filename.replace("\\", "/"), _drain(stream, lambda size: None))


def _is_clutter(member: zipfile.ZipInfo) -> bool:
    path = PurePosixPath(member.filename)
    return member.is_dir() or "__MACOSX" in path.parts or path.name.startswith(("._", ".DS_"))
