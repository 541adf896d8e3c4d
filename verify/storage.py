"""Writing files so that a reader finds the whole of one or none of it."""

from __future__ import annotations

import hashlib
import json
import os
import re
import tempfile
import uuid
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from fair.errors import InputError
from fair.files.text import decode, read_bytes

_MAX_LINKS = 40
_CLAIM_FILE_BYTES = 1 << 20


def digest(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "backslashreplace")).hexdigest()


def digest_of_json(document: Any) -> str:
    return digest(json.dumps(document, sort_keys=True))


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be written: {error.strerror or error}")


def _descriptor(path: Path) -> int | None:
    """The open stream that a path stands for, as /dev/stdout does, or that a shell has already sent to this file."""
    link = path.absolute()
    for _ in range(_MAX_LINKS):
        if link.name.isdecimal() and re.fullmatch(r"/dev/fd|/proc/\d+(?:/task/\d+)?/fd", os.path.realpath(link.parent)):
            return int(link.name)
        if not link.is_symlink():
            break
        link = link.parent / link.readlink()
    for descriptor in (1, 2):
        with suppress(OSError):
            if path.is_file() and os.path.samestat(path.stat(), os.fstat(descriptor)):
                return descriptor
    return None


def _is_stream(path: Path) -> bool:
    return _descriptor(path) is not None or (path.exists() and not path.is_file() and not path.is_dir())


def _is_claim_file(path: Path) -> bool:
    if not path.is_file() or _is_stream(path):
        return False
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        text = decode(read_bytes(path, _CLAIM_FILE_BYTES))
        return path.suffix.lower() == ".toml" or bool(
            re.search(r"^[ \t]*(?:\[\[? *(?:claim|notion) *\]|claim *=)", text, re.M)
        )
    return False


def write_atomically(path: Path, text: str | bytes) -> None:
    data = text if isinstance(text, bytes) else text.encode("utf-8", "backslashreplace")
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{uuid.uuid4().hex}.tmp"
    try:
        if _is_stream(path):
            # Opened again by name, a log that the shell appends to would be emptied first.
            descriptor = _descriptor(path)
            with open(path if descriptor is None else descriptor, "wb", closefd=descriptor is None) as stream:
                stream.write(data)
            return
        try:
            with draft.open("wb") as stream:
                stream.write(data)
                os.fsync(stream.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(path, error) from None


def require_separate_outputs(outputs: list[Path], inputs: list[Path]) -> None:
    """That each output can be written, and would replace no claim file and no other output."""
    taken = set(map(os.path.realpath, inputs))
    for path in outputs:
        _require_writable_file(path)
        if os.path.realpath(path) in taken and not _is_stream(path):
            raise InputError(f"{path}: is named twice, and one use would overwrite the other")
        if _is_claim_file(path):
            raise InputError(f"{path}: is a claim file, which a report would overwrite; name another file")
        taken.add(os.path.realpath(path))


def _require_writable_file(path: Path) -> None:
    try:
        if path.is_dir():
            raise InputError(f"{path}: cannot be written: it is a folder")
        if not _is_stream(path):
            tempfile.NamedTemporaryFile(dir=Path(os.path.realpath(path)).parent).close()
    except OSError as error:
        raise _unwritable(path, error) from None


def require_writable_folder(path: Path) -> None:
    """Creates the folder if need be."""
    try:
        path.mkdir(parents=True, exist_ok=True)
        tempfile.NamedTemporaryFile(dir=path).close()
    except OSError as error:
        raise _unwritable(path, error) from None
