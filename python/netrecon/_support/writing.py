"""Files that appear whole or not at all. An error names the user's path, not a temporary one."""

import fcntl
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .types import StrPath

_STAGING = ".writing-"


@contextmanager
def atomic_write(path: StrPath) -> Iterator[BinaryIO]:
    """Give a binary file that takes the place of ``path`` only if the block ends without error."""
    target = Path(path)
    if target.exists() and not target.is_file():
        with _blaming(path, target), target.open("wb") as file:
            yield file  # A pipe or a device must not be replaced.
        return
    target = target.resolve()
    temporary = target.with_name(f".{target.name[:40]}.{secrets.token_hex(6)}.tmp")
    with _blaming(path, temporary):
        try:
            with temporary.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            with suppress(OSError):
                temporary.unlink()


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """Give a folder whose files move into ``folder`` only once all of them have been made."""
    staging = folder / f"{_STAGING}{secrets.token_hex(6)}"
    with _blaming(folder, staging), _among_writers(folder):
        try:
            staging.mkdir()
            yield staging
            names = sorted(path.name for path in staging.iterdir())
            if blocked := [name for name in names if (folder / name).is_dir()]:
                raise ValueError(f"{folder / blocked[0]} is a folder, so no results were written")
            try:
                _move_all(staging, folder)
            except KeyboardInterrupt:
                _move_all(staging, folder)  # Files of two runs must not be left side by side.
                raise KeyboardInterrupt(f"the new files in {folder} are complete") from None
        finally:
            shutil.rmtree(staging, ignore_errors=True)


def _move_all(staging: Path, folder: Path) -> None:
    for path in sorted(staging.iterdir()):
        with suppress(OSError):
            shutil.copymode(folder / path.name, path)
        path.replace(folder / path.name)


@contextmanager
def _among_writers(folder: Path) -> Iterator[None]:
    """Writers share a lock on the folder. One that finds itself alone first clears away what killed
    ones have left. Where there are no locks, nothing is cleared."""
    with ExitStack() as stack:
        with suppress(OSError):
            stack.callback(os.close, handle := os.open(folder, os.O_RDONLY | os.O_DIRECTORY))
            with suppress(BlockingIOError):
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
                for leftover in folder.glob(_STAGING + "[0-9a-f]" * 12):
                    shutil.rmtree(leftover, ignore_errors=True)
            fcntl.flock(handle, fcntl.LOCK_SH)
        yield


def check_writable(folder: Path) -> None:
    """Fail now, and not after a long run."""
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise _naming(folder, error) from None


@contextmanager
def _blaming(path: StrPath, stand_in: Path) -> Iterator[None]:
    """Name ``path`` in an error that names ``stand_in``, or no file, as on a full disk."""
    try:
        yield
    except OSError as error:
        named = Path(error.filename) if isinstance(error.filename, str | Path) else stand_in
        if not named.is_relative_to(stand_in):
            raise
        inner = named.relative_to(stand_in)
        raise _naming(Path(path, inner) if inner.parts else path, error) from None


def _naming(path: StrPath, error: OSError) -> OSError:
    return OSError(error.errno, error.strerror or str(error), os.fspath(path))
