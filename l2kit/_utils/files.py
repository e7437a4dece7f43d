"""Writing a file so that a crash never leaves half of one."""

import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from l2kit.errors import InputError

FilePath = str | PathLike[str]


@contextmanager
def atomic_write(path: FilePath) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` once the block succeeds."""
    target = Path(path)
    scratch = target.parent / f".{uuid.uuid4().hex}.part"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write {target}: {error.strerror or error}. Choose a place you can write to."
        ) from error


def copy_new(files: Mapping[str, bytes], folder: Path) -> list[str]:
    """Write the files that are not there yet. Return those that are, and differ."""
    kept = []
    for name, content in files.items():
        target = folder / name
        if not (target.exists() or target.is_symlink()):
            with atomic_write(target) as scratch:
                scratch.write_bytes(content)
        elif not target.is_file() or target.read_bytes() != content:
            kept.append(name)
    return kept
