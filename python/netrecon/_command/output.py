"""The files that a command writes. It replaces none that it read, and none but its own.

Each folder has a hidden record, with a line for every file that a command has put there: its name,
a hash of its contents, and what it is part of. Lines are only added, so runs can share a folder.
"""

import argparse
import hashlib
import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from .._support.writing import staged

RECORD = ".netrecon-written"

_OUTPUT_FLAGS = "output", "truth"

Inputs = Sequence[os.stat_result]


class Product(NamedTuple):
    """What some files are part of.

    Attributes:
        names: Those that it has in a folder of results: the saved result, its picture, the rest.
    """

    label: str
    names: tuple[str, ...] = ()


def inputs(arguments: argparse.Namespace) -> Inputs:
    """Every file that the command line names, but for the outputs. "-" is standard input."""
    found = []
    for flag, value in vars(arguments).items():
        for word in value if isinstance(value, list) else [value]:
            if flag not in _OUTPUT_FLAGS and isinstance(word, str | Path):
                with suppress(OSError, ValueError):
                    found.append(os.fstat(0) if word == "-" else Path(word).stat())
    return found


def check(paths: Sequence[Path], product: Product, read: Inputs) -> None:
    for path in paths:
        if cause := _obstacle(path, product, read):
            raise ValueError(
                f"{path} {cause}, so it will not be replaced: move it away, or write elsewhere"
            )


def replaceable(path: Path, product: Product, read: Inputs) -> bool:
    """Whether this is a file of an earlier run, which is no input of this one."""
    return path.is_file() and not _obstacle(path, product, read)


@contextmanager
def folder_of(folder: Path, product: Product, read: Inputs) -> Iterator[Path]:
    """Give a folder whose files move into ``folder`` once all of them have been made."""
    with staged(folder) as staging:
        yield staging
        made = sorted(staging.iterdir())
        check([folder / path.name for path in made], product, read)
        lines = (json.dumps([path.name, _hash(path), product.label]) + "\n" for path in made)
        # Without the record nothing is lost: the next run is only refused.
        with suppress(OSError), (folder / RECORD).open("ab", buffering=0) as record:
            record.write("".join(lines).encode())


@contextmanager
def file_of(path: Path, product: Product, read: Inputs) -> Iterator[Path]:
    """Give the path at which to make one file. A pipe, a device or a link is written through."""
    if path.exists() and not path.is_file():
        yield path
        return
    path = _followed(path)
    with folder_of(path.parent, product, read) as staging:
        yield staging / path.name


def _obstacle(path: Path, product: Product, read: Inputs) -> str | None:
    if not path.is_file():
        return None
    if any(os.path.samestat(path.stat(), other) for other in read):
        return "is an input of this command"
    if not path.stat().st_size:
        return None
    path = _followed(path)
    record = _record(path.parent)
    if path.name not in record:
        return (
            None if _from_before_records(path, product, record) else "was not written by netrecon"
        )
    label = record[path.name].get(_hash(path))
    if label is None:
        return "has changed since netrecon wrote it"
    return None if label == product.label else f"belongs to {label}"


def _from_before_records(path: Path, product: Product, record: dict[str, dict[str, str]]) -> bool:
    """Earlier releases kept none. Their results are known by the saved result and its picture."""
    return (
        path.name in product.names
        and product.names[0] not in record
        and all(path.with_name(name).is_file() for name in product.names[:2])
    )


def _record(folder: Path) -> dict[str, dict[str, str]]:
    """The label of each file, by its name and then its hash."""
    found: dict[str, dict[str, str]] = {}
    with suppress(OSError):
        for line in (folder / RECORD).read_bytes().splitlines():
            with suppress(TypeError, ValueError):
                name, digest, label = json.loads(line)
                found.setdefault(name, {})[digest] = label
    return found


def _followed(path: Path) -> Path:
    return path.resolve() if path.is_symlink() else path


def _hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]
