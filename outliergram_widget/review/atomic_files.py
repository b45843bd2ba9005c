"""Writing files so that neither a crash nor a second writer can spoil them."""

from __future__ import annotations

import contextlib
import errno
import itertools
import os
import shutil
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

Value = TypeVar("Value")

_LOCK_TIMEOUT_SECONDS = 5.0
_RETRY_SECONDS = 0.002
# Windows denies access to a file while a virus scanner, an indexer or another widget has it open.
_DENIALS_CAN_PASS = sys.platform == "win32"
_WRITE_PATIENCE_SECONDS = 2.0
_READ_PATIENCE_SECONDS = 0.1  # short, since a widget reads its file several times a second


def resolved(path: str | os.PathLike[str]) -> Path:
    """The absolute path, with ``~`` and links resolved."""
    return Path(path).expanduser().resolve()


def read_or_empty(path: Path) -> bytes:
    """The file's bytes, or ``b""`` if there is no file."""
    try:
        return _retried(path.read_bytes, _READ_PATIENCE_SECONDS)
    except FileNotFoundError:
        return b""


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    """After a crash the path holds the old file or the new one, never a part."""
    target = resolved(path)
    _require_folder(target)
    temporary = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with temporary.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.is_file():
            shutil.copymode(target, temporary)
        _replace(temporary, target)
    finally:
        with contextlib.suppress(OSError):  # it would hide why the write failed
            temporary.unlink()


def back_up(path: Path) -> Path:
    """Copy a file to the first free ``name.backup-N`` beside it, and return that path."""
    names = (path.with_name(f"{path.stem}.backup-{n}{path.suffix}") for n in itertools.count(1))
    return Path(shutil.copy2(path, next(name for name in names if not name.exists())))


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep other writers, in any thread or process, waiting. The lock ends with its process.

    The lock is on a file beside ``path``, since each write replaces ``path`` itself.
    """
    _require_folder(path)
    lock = path.with_name(f".{path.name[:50]}.lock")  # a name has at most 255 bytes
    deadline = time.monotonic() + _LOCK_TIMEOUT_SECONDS
    while (handle := _acquire(lock)) is None:
        if time.monotonic() > deadline:
            raise TimeoutError(f"Another program has not finished writing {path.name}.")
        time.sleep(_RETRY_SECONDS)
    try:
        yield
    finally:
        # Windows deletes no file that is open. Elsewhere, only the lock's holder may delete it.
        if sys.platform == "win32":
            os.close(handle)
        with contextlib.suppress(OSError):
            lock.unlink()
        if sys.platform != "win32":
            os.close(handle)


def _retried(action: Callable[[], Value], seconds: float) -> Value:
    """Call ``action``. On Windows, try again for so many seconds while access is denied."""
    deadline = time.monotonic() + seconds
    while _DENIALS_CAN_PASS and time.monotonic() < deadline:
        with contextlib.suppress(PermissionError):
            return action()
        time.sleep(_RETRY_SECONDS)
    return action()


def _replace(source: Path, target: Path) -> None:
    """Move ``source`` over ``target``, or raise an error that names the user's file."""
    try:
        _retried(lambda: source.replace(target), _WRITE_PATIENCE_SECONDS)
    except PermissionError as error:
        raise PermissionError(
            f"{target.name} is open in another program, or is read-only. "
            "Close it there, or save under another name."
        ) from error


def _require_folder(path: Path) -> None:
    """Raise FileNotFoundError unless the folder that is to hold this file exists."""
    if not path.parent.is_dir():
        raise FileNotFoundError(f"The folder {str(path.parent)!r} does not exist. Create it.")


def _acquire(lock: Path) -> int | None:
    """Open and lock the lock file. Returns its descriptor, or None if another writer has it."""
    handle = _retried(lambda: _open_lock_file(lock), _WRITE_PATIENCE_SECONDS)
    with contextlib.suppress(FileNotFoundError):
        # The last holder may have deleted the file since it was opened.
        if _try_lock(handle) and os.path.samestat(os.fstat(handle), lock.stat()):
            return handle
    os.close(handle)
    return None


def _open_lock_file(lock: Path) -> int:
    """Open or create the lock file, and return its descriptor."""
    # Network file systems lock only what is open for writing, which another user's file can't be.
    for mode in (os.O_RDWR, os.O_RDONLY):
        with contextlib.suppress(PermissionError):
            return os.open(lock, os.O_CREAT | mode, 0o666)
    raise PermissionError(f"The folder {str(lock.parent)!r} is read-only. Save in another one.")


def _try_lock(handle: int) -> bool:
    """Lock an open file without waiting. Returns False only if another writer holds it."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (ImportError, OSError) as error:
        # On a file system without locks, writing is still better than not writing.
        return getattr(error, "errno", None) not in (errno.EAGAIN, errno.EACCES)
    return True
