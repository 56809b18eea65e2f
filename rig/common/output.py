"""Writing files so that nothing is lost and nothing half-written is left."""

import errno
import hashlib
import itertools
import os
import platform
import re
import sys
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from secrets import token_hex

from rig.common.errors import InputError

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_DRAFT = re.compile(r"\.boilbench-(\w+)-(\d{1,9})-\w+\.part")
_ABANDONED_AFTER = 24 * 3600  # s


def is_hdf5(path: Path) -> bool:
    """Whether a file begins as HDF5 files do, whatever its name."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(HDF5_SIGNATURE)) == HDF5_SIGNATURE


def check_writable(path: Path, *, force: bool = False, inputs: Iterable[Path | None] = ()) -> None:
    """Refuse an output path early, before any long work is spent on it."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist.")
    if is_hdf5(path):
        raise InputError(f"{path} is a run file, and those are never replaced. Use another name.")
    # An argument that is no path at all may be too long for Path.exists, which then raises.
    existing = filter(os.path.exists, filter(None, inputs))
    if path.exists() and any(each.samefile(path) for each in existing):
        raise InputError(f"{path} is one of the inputs, and would be lost. Use another name.")
    if path.exists() and not force:
        raise InputError(f"{path} already exists. Use another name, or --force to replace it.")


@contextmanager
def new_file(path: Path, *, force: bool = False) -> Iterator[Path]:
    """Yield a draft path to write to, which becomes `path` only if the block succeeds."""
    check_writable(path, force=force)
    try:
        # The ending is kept, since libraries choose their format by it.
        with hidden_draft(path, path.suffix) as draft:
            yield draft
            with draft.open("r+b") as written:
                sync_file(written.fileno())
            check_writable(path, force=force)
            draft.replace(path)
    except PermissionError as error:
        raise InputError(
            f"Cannot write {path}: permission denied. Is it open in another program?"
        ) from error


@contextmanager
def hidden_draft(path: Path, ending: str) -> Iterator[Path]:
    """A free name beside `path`. Whatever still has that name afterwards is removed.

    So are the drafts that a kill or a power cut has left in the folder.
    """
    _remove_abandoned_drafts(path.parent)
    draft = path.with_name(f".boilbench-{_computer()}-{os.getpid()}-{token_hex(4)}.part{ending}")
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)
    _sync_folder(path.parent)


def sync_file(descriptor: int) -> None:
    """Wait until what was written is on the disk itself, where the file system can tell."""
    try:
        os.fsync(descriptor)
        if sys.platform == "darwin":  # whose fsync leaves it in the drive's cache
            import fcntl

            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS, errno.ENOTTY):
            raise


def write_text(path: Path, text: str, *, force: bool = False) -> None:
    """Write UTF-8 text whole or not at all."""
    with new_file(path, force=force) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")


def unused_name(path: Path) -> Path:
    """`path` if nothing stands there, or else the first such of NAME-2, NAME-3 and so on."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(each for each in itertools.chain([path], numbered) if not each.exists())


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _sync_folder(folder: Path) -> None:
    """A new name lasts through a power cut only after this. Windows has no such call."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            sync_file(descriptor)
        finally:
            os.close(descriptor)


def _remove_abandoned_drafts(folder: Path) -> None:
    for draft in folder.glob(".boilbench-*.part*"):
        with suppress(OSError):
            if found := _DRAFT.match(draft.name):
                writer_died = found[1] == _computer() and not _is_running(int(found[2]))
                if writer_died or time.time() - draft.stat().st_mtime > _ABANDONED_AFTER:
                    draft.unlink()


def _computer() -> str:
    """Tells apart the computers that share a folder, whose process numbers mean nothing here."""
    return f"{zlib.crc32(platform.node().encode()):08x}"


def _is_running(process: int) -> bool:
    if sys.platform == "win32":  # where os.kill would end it
        import ctypes

        query_only, kernel = 0x1000, ctypes.windll.kernel32
        return bool(handle := kernel.OpenProcess(query_only, False, process)) and bool(
            kernel.CloseHandle(handle)
        )
    try:
        os.kill(process, 0)
    except ProcessLookupError:
        return False
    return True
