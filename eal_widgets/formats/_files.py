"""Reading and writing a user's file, with errors that name it. A failed write damages nothing."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePath
from typing import IO, NamedTuple

from eal_widgets._support.errors import EALError
from eal_widgets._support.limits import MAX_FILE_BYTES
from eal_widgets.formats._assemble import check_file_size

FilePath = str | os.PathLike[str]


class FileContent(NamedTuple):
    """A file's name, without its folder, and its bytes."""

    name: str
    data: bytes


def check_path(path: object) -> Path:
    """Return a user's path, with ``~`` expanded."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise EALError(f"Give the file's path, such as 'model.bnet', not {type(path).__name__}.")
    return Path(os.path.expanduser(os.fsdecode(path)))


def read_file(file: FilePath | IO[bytes]) -> FileContent:
    """Read a path or an open file. One byte past the limit is enough to refuse it later."""
    if hasattr(file, "read"):
        data = file.read(MAX_FILE_BYTES + 1)
        if isinstance(data, str):
            data = data.encode("utf-8-sig", "replace")
        name = getattr(file, "name", "")
        if not isinstance(name, str):  # A file that was opened by its descriptor has a number.
            name = ""
        return FileContent(PurePath(name).name, data)
    path = check_path(file)
    try:
        check_file_size(path.stat().st_size)
        with path.open("rb") as opened:
            return FileContent(path.name, opened.read(MAX_FILE_BYTES + 1))
    except FileNotFoundError:
        where = "" if path.is_absolute() else f" in {Path.cwd()}"
        raise EALError(f"There is no file {str(path)!r}{where}. Check its path.") from None
    except OSError as error:
        raise EALError(f"Cannot read {str(path)!r}: {error.strerror or error}.") from error


def write_atomically(path: FilePath, data: bytes) -> None:
    """Write beside ``path`` and then rename, so that it holds the old bytes or the new."""
    write_together({check_path(path): data})


def write_together(files: Mapping[Path, bytes]) -> None:
    """Write several files, of which none is replaced until all are ready."""
    with contextlib.ExitStack() as drafts:
        for path, data in files.items():
            drafts.enter_context(_drafted(path, data))


@contextlib.contextmanager
def _drafted(given: Path, data: bytes) -> Iterator[None]:
    """Write a draft, which replaces the file if the block ends without an error."""
    # Through a link, it is the file behind the link that is replaced.
    target = Path(os.path.realpath(given))
    draft = target.parent / f".eal-{secrets.token_hex(8)}.tmp"
    try:
        if target.exists() and not target.is_file():
            raise EALError(f"Cannot write {str(given)!r}: it is a folder or a device, not a file.")
        if target.exists() and not os.access(target, os.W_OK):
            raise EALError(f"Cannot write {str(given)!r}: it is read-only. Choose another name.")
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        yield
        os.replace(draft, target)
    except OSError as error:
        if isinstance(error, FileNotFoundError):
            cause = "its folder does not exist"
        else:
            cause = error.strerror or str(error)
        raise EALError(f"Cannot write {str(given)!r}: {cause}. Nothing was changed.") from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
