"""Writing a file so that it is always whole: the old one, or the new."""

import errno
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from floorline.errors import FloorlineError


def safe_file_name(name: str) -> str:
    """Without the signs that some system bars from the name of a file, and not too long for it."""
    safe = re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", name).strip(". ") or "file"
    return safe if len(safe.encode(errors="replace")) <= 250 else f"{safe[:40]}…{safe[-20:]}"


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FloorlineError(
            f"The folder {folder} could not be made: {error.strerror}. Choose another place."
        ) from error


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A stream to a file beside `path`, which takes its place once it is safely on disk."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".floorline-{secrets.token_hex(6)}.tmp")
    try:
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(0, "The file is read-only")
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        with suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        advice = (
            "Free some space, or choose another place" if full else "Choose another place or name"
        )
        raise FloorlineError(
            f"{path} could not be written: {error.strerror or error}. Any earlier file there is "
            f"unchanged. {advice}."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()
