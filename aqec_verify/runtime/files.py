"""Writing files so that a crash never leaves half of one."""

import csv
import io
import os
import secrets
import stat
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from aqec_verify.errors import InputError

PathLike = str | os.PathLike[str]


def require_writable(path: PathLike) -> None:
    """Fail now, not after a long computation, if `path` cannot be written."""
    name, target = Path(path), Path(os.path.realpath(path))
    try:
        mode = name.stat().st_mode
    except (FileNotFoundError, NotADirectoryError):
        mode = stat.S_IFREG | stat.S_IWUSR
    except OSError as error:
        raise InputError(f"cannot write {name}: {error.strerror}") from error
    # Files are replaced by renaming, which would destroy a device and pays no heed to a file's permissions.
    if not stat.S_ISREG(mode):
        raise InputError(f"cannot write {name}: it is {'a folder' if stat.S_ISDIR(mode) else 'not a file'}")
    if not mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH):
        raise InputError(f"cannot write {name}: it is read-only")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {name}: the folder {target.parent} does not exist")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"cannot write {name}: no permission")


def make_folder(folder: Path) -> None:
    """Make the folder, and those above it, unless it exists."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from error


def write_csv(path: PathLike, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a table, with None as an empty cell. Text that a spreadsheet would run gets an apostrophe."""
    lines = []
    for row in (header, *rows):
        stream = io.StringIO()
        csv.writer(stream).writerow(map(_cell, row))  # its own line ending makes it quote both CR and LF
        lines.append(stream.getvalue().removesuffix("\r\n") + "\n")
    write_atomically(path, "".join(lines))


def _cell(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value


def write_atomically(path: PathLike, content: bytes | str) -> None:
    """Replace `path`, or what it links to, with `content` (text as UTF-8), entirely or not at all."""
    require_writable(path)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("wb") as stream:
            stream.write(content.encode() if isinstance(content, str) else content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
    finally:
        with suppress(OSError):  # on a read-only file system even a missing file cannot be removed
            draft.unlink()
