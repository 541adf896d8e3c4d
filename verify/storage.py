"""Writing files so that a reader finds the whole of one or none of it."""

from __future__ import annotations

import hashlib
import json
import os
import tempfile
import uuid
from pathlib import Path
from typing import Any

from fair.errors import InputError


def digest(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "backslashreplace")).hexdigest()


def digest_of_json(document: Any) -> str:
    return digest(json.dumps(document, sort_keys=True))


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be written: {error.strerror or error}")


def _is_stream(path: Path) -> bool:
    return path.exists() and not path.is_file() and not path.is_dir()


def write_atomically(path: Path, text: str) -> None:
    data = text.encode("utf-8", "backslashreplace")
    target = path.resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        if _is_stream(path):
            path.write_bytes(data)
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
    """That each output can be written, and would replace no input and no other output."""
    taken = {path.resolve() for path in inputs}
    for path in outputs:
        if path.resolve() in taken and not _is_stream(path):
            raise InputError(f"{path}: is named twice, and one use would overwrite the other")
        taken.add(path.resolve())
        _require_writable_file(path)


def _require_writable_file(path: Path) -> None:
    try:
        if path.is_dir():
            raise InputError(f"{path}: cannot be written: it is a folder")
        if not _is_stream(path):
            tempfile.NamedTemporaryFile(dir=path.resolve().parent).close()
    except OSError as error:
        raise _unwritable(path, error) from None


def require_writable_folder(path: Path) -> None:
    """Creates the folder if need be."""
    try:
        path.mkdir(parents=True, exist_ok=True)
        tempfile.NamedTemporaryFile(dir=path).close()
    except OSError as error:
        raise _unwritable(path, error) from None
