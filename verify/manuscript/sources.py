"""The files of a paper: a folder, or an archive as arXiv gives it. Nothing outside is read, and nothing is unpacked."""

from __future__ import annotations

import gzip
import io
import os
import posixpath
import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from fair.errors import InputError, assumed, located
from fair.files.text import decode, read_bytes

MAX_FILE_BYTES = 64 << 20
MAX_UNPACKED_BYTES = 256 << 20
MAX_TEXT_BYTES = 4 << 20
MAX_FILES = 5000
_CLASS = re.compile(rb"^[^%\n]*\\document(?:class|style)\b(?![^\n]*\{(?:standalone|subfiles|beamer)\})", re.MULTILINE)
_USUAL_NAMES = ("main.tex", "paper.tex", "ms.tex", "arxiv.tex")
_NOT_TEXT = (".pdf", ".png", ".jpg", ".jpeg", ".eps", ".ps", ".gif", ".svg")
_INPUT_ENCODINGS = {
    "latin1": "cp1252", "ansinew": "cp1252", "latin2": "iso8859-2", "latin9": "iso8859-15", "cp1250": "cp1250",
    "cp1251": "cp1251", "cp1252": "cp1252", "koi8-r": "koi8-r", "applemac": "mac-roman",
}  # fmt: skip


class Sources:
    """`main` is the file with the document, as a path within the folder or the archive."""

    def __init__(self, path: Path) -> None:
        self._folder: Path | None = None
        self._members: dict[str, bytes] = {}
        self._room, self._encoding = MAX_TEXT_BYTES, ""
        if path.is_dir():
            self._folder = path
            self.main = self._main_among(list(_tex_files(path)))
        elif members := _unpacked(data := read_bytes(path, MAX_FILE_BYTES)):
            self._members = members
            self.main = self._main_among([name for name in members if name.lower().endswith(".tex")])
        else:
            self._folder, self.main, self._members = path.parent, path.name, {path.name: data}

    def find(self, name: str, suffix: str = ".tex", within: str = "") -> str | None:
        """The file that TeX would take for this name. Like TeX, it looks from the folder of the main file."""
        path = posixpath.normpath(posixpath.join(posixpath.dirname(self.main), within, name.strip().strip('"')))
        return next((each for each in (path + suffix, path) if self._has(each)), None)

    def text(self, name: str) -> str:
        with located(name):
            self._room -= len(data := self._bytes(name))
            if self._room < 0:
                raise InputError(f"with all that it inputs, the source is past the limit of {MAX_TEXT_BYTES >> 20} MiB")
            if declared := re.search(rb"^[^%\n]*\\usepackage\s*\[([\w-]+)\]\s*\{inputenc\}", data, re.MULTILINE):
                self._encoding = _INPUT_ENCODINGS.get(declared[1].decode(), "")
            if self._encoding and not _is_unicode(data):
                data = data.decode(self._encoding, errors="replace").encode()
            return decode(data, remedy=f"if {name} is not, save it as UTF-8")

    def _has(self, name: str) -> bool:
        if name in self._members or self._folder is None:
            return name in self._members
        try:
            # A link may lead out of the folder too.
            path = (self._folder / name).resolve()
            return path.is_relative_to(self._folder.resolve()) and path.is_file()
        except (OSError, ValueError, RuntimeError):
            return False

    def _bytes(self, name: str) -> bytes:
        if name in self._members or self._folder is None:
            return self._members[name]
        return read_bytes(self._folder / name, MAX_TEXT_BYTES)

    def _main_among(self, names: list[str]) -> str:
        documents = sorted(name for name in names if self._has(name) and _is_a_document(self._bytes(name)))
        if not documents:
            raise InputError("no .tex file in it has a \\documentclass")
        nearest = [name for name in documents if name.count("/") == min(each.count("/") for each in documents)]
        usual = [name for wanted in _USUAL_NAMES for name in nearest if posixpath.basename(name).lower() == wanted]
        if len(nearest) > 1 and not usual:
            raise InputError(f"it has several documents; name one, unpacked if need be: {', '.join(nearest[:8])}")
        if len(nearest) > 1:
            assumed(f"of the documents {', '.join(nearest[:8])}, {usual[0]} was read")
        return (usual or nearest)[0]


def _is_unicode(data: bytes) -> bool:
    return b"\0" in data or data.decode(errors="ignore").encode() == data


def _is_a_document(data: bytes) -> bool:
    return bool(_CLASS.search(data.replace(b"\0", b"").replace(b"\r", b"\n")))


def _tex_files(folder: Path) -> Iterator[str]:
    paths = (Path(parent, name) for parent, _, names in _visible(folder) for name in names)
    found = list(islice(paths, MAX_FILES + 1))
    if len(found) > MAX_FILES:
        raise InputError(f"the folder has more than {MAX_FILES:,} files; name the main one")
    return (path.relative_to(folder).as_posix() for path in found if path.suffix.lower() == ".tex")


def _visible(folder: Path) -> Iterator[tuple[str, list[str], list[str]]]:
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        yield parent, folders, names


def _unpacked(data: bytes) -> dict[str, bytes]:
    """The files that may be text, by their paths; none if it is no archive. arXiv's have no ending to tell by."""
    try:
        if data.startswith(b"PK\3\4"):
            with zipfile.ZipFile(io.BytesIO(data)) as zipped:
                listed = _within_limits([(each.filename, each.file_size) for each in zipped.infolist()])
                return {posixpath.normpath(name): zipped.read(name) for name in listed}
        if is_compressed := data.startswith(b"\x1f\x8b"):
            with gzip.open(io.BytesIO(data)) as stream:
                data = stream.read(MAX_UNPACKED_BYTES + 1)
            _within_limits([("", len(data))])
        if data[257:262] != b"ustar":
            return {"main.tex": data} if is_compressed else {}
        with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as tar:
            files = {each.name: each for each in islice(tar, MAX_FILES + 1) if each.isfile()}
            listed = _within_limits([(name, each.size) for name, each in files.items()])
            streams = ((name, tar.extractfile(files[name])) for name in listed)
            return {posixpath.normpath(name): stream.read() for name, stream in streams if stream}
    except (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile, tarfile.TarError) as error:
        raise InputError(f"the archive cannot be read: {error}") from None


def _within_limits(sizes: list[tuple[str, int]]) -> list[str]:
    if len(sizes) > MAX_FILES or sum(size for _, size in sizes) > MAX_UNPACKED_BYTES:
        raise InputError(f"the archive is past the limit of {MAX_FILES:,} files or {MAX_UNPACKED_BYTES >> 20} MiB")
    if not (names := [name for name, _ in sizes if not name.lower().endswith((*_NOT_TEXT, "/"))]):
        raise InputError("the archive holds no source")
    return [name for name in names if "__MACOSX" not in name]
