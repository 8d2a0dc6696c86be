"""The one file format of states, posteriors and checkpoints.

A file is an uncompressed ZIP archive. Its first member, ``netrecon.json``, holds the format's
version, the kind of object and a tree; each array of the tree is a further member, ``<n>.npy``.
In the JSON, ``{"array": n}`` stands for an array and ``{"dict": {...}}`` for a dictionary, so that
no key chosen by a user can be mistaken for either. JSON has no number for ``{"float": "inf"}``,
``"-inf"`` or ``"nan"``; the bare ``Infinity`` of older files is still read. Nothing is pickled.
"""

import io
import json
import math
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from .types import StrPath
from .writing import atomic_write

VERSION = 3

_MANIFEST = "netrecon.json"
_FIRST_NAME_OFFSET = 30  # In a ZIP archive, the first member's name follows a header of this size.


def save(path: StrPath, kind: str, tree: Any) -> None:
    """Write nested dicts and lists of JSON scalars and arrays. Tuples come back as lists."""
    with atomic_write(path) as file:
        _write(file, kind, tree)


def load(path: StrPath, kind: str) -> Any:
    """Read what ``save`` wrote, or raise a ValueError that says what is wrong with the file."""
    with Path(path).open("rb") as file:
        return _read(file, kind, os.fspath(path))


def version(path: StrPath) -> int | None:
    """The version of a file's format, or None if it cannot be read."""
    with suppress(ValueError), reading(path), zipfile.ZipFile(path) as archive:
        return int(json.loads(archive.read(_MANIFEST))["version"])
    return None


def dumps(kind: str, tree: Any) -> bytes:
    """The bytes that ``save`` would write."""
    file = io.BytesIO()
    _write(file, kind, tree)
    return file.getvalue()


def loads(data: bytes, kind: str) -> Any:
    """The inverse of ``dumps``."""
    return _read(io.BytesIO(data), kind, "the pickled object")


@contextmanager
def reading(where: StrPath) -> Iterator[None]:
    """Report a failure to make sense of a file's contents as damage to that file."""
    try:
        yield
    except (
        ArithmeticError,
        AttributeError,
        EOFError,
        LookupError,
        OSError,
        RuntimeError,
        TypeError,
        ValueError,
        zipfile.BadZipFile,
    ) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise ValueError(f"{os.fspath(where)} is truncated or damaged: {cause}") from error


def _write(file: BinaryIO, kind: str, tree: Any) -> None:
    arrays: list[NDArray[Any]] = []
    manifest = {"version": VERSION, "kind": kind, "tree": _encode(tree, arrays)}
    with zipfile.ZipFile(file, "w") as archive:
        # A bare ZipInfo has a fixed date, so equal trees give equal bytes.
        archive.writestr(zipfile.ZipInfo(_MANIFEST), json.dumps(manifest, allow_nan=False))
        for number, array in enumerate(arrays):
            with archive.open(zipfile.ZipInfo(f"{number}.npy"), "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, version=(1, 0), allow_pickle=False)


def _encode(node: Any, arrays: list[NDArray[Any]]) -> Any:
    if isinstance(node, np.ndarray):
        arrays.append(node)
        return {"array": len(arrays) - 1}
    if isinstance(node, np.generic):
        node = node.item()
    if isinstance(node, dict):
        if not all(isinstance(key, str) for key in node):
            raise TypeError(f"cannot save a dictionary whose keys are not text: {list(node)!r}")
        return {"dict": {key: _encode(value, arrays) for key, value in node.items()}}
    if isinstance(node, list | tuple):
        return [_encode(item, arrays) for item in node]
    if isinstance(node, float) and not math.isfinite(node):
        return {"float": str(node)}
    if node is None or isinstance(node, str | int | float):
        return node
    raise TypeError(f"cannot save {node!r}, of type {type(node).__name__}")


def _read(file: BinaryIO, kind: str, where: str) -> Any:
    head = file.read(_FIRST_NAME_OFFSET + len(_MANIFEST))
    if not head:
        raise ValueError(f"{where} is empty")
    signature, name = head[:4], head[_FIRST_NAME_OFFSET:]
    if not (b"PK\x03\x04".startswith(signature) and _MANIFEST.encode().startswith(name)):
        raise ValueError(f"{where} is not a netrecon file")
    with reading(where):
        archive = zipfile.ZipFile(file)
        if any(member.compress_type != zipfile.ZIP_STORED for member in archive.infolist()):
            raise ValueError("a member is compressed")
        manifest = json.loads(archive.read(_MANIFEST))
        version = int(manifest["version"])
    if version > VERSION:
        raise ValueError(
            f"{where} was written by a newer netrecon, in format version {version}; this one "
            f"reads up to version {VERSION}. Upgrade netrecon to open it"
        )
    if manifest.get("kind") != kind:
        raise ValueError(f"{where} holds a {manifest.get('kind')}, not a {kind}")
    with reading(where):
        return _decode(manifest["tree"], archive)


def _decode(node: Any, archive: zipfile.ZipFile) -> Any:
    if isinstance(node, list):
        return [_decode(item, archive) for item in node]
    if not isinstance(node, dict):
        return node
    if "float" in node:
        return float(node["float"])
    if "array" in node:
        return _read_array(archive.read(f"{node['array']}.npy"))
    return {key: _decode(value, archive) for key, value in node["dict"].items()}


def _read_array(data: bytes) -> NDArray[Any]:
    """Parse a member whose checksum has passed, allocating no more than the bytes that it has."""
    stream = io.BytesIO(data)
    np.lib.format.read_magic(stream)
    shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
    if dtype.hasobject:
        raise ValueError("an array holds Python objects, which are never loaded")
    if math.prod(shape) * dtype.itemsize != len(data) - stream.tell():
        raise ValueError(f"an array's contents do not fit its shape {shape}")
    stream.seek(0)
    return np.lib.format.read_array(stream, allow_pickle=False)
