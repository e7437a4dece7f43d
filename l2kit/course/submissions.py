"""Who handed in what. An archive is read in memory and never unpacked, so it can write nothing."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from l2kit.errors import DataWarning, InputError

MAX_BYTES = 50 * 2**20
_CLUTTER = re.compile(r"\..*|__MACOSX|__pycache__|Thumbs\.db|desktop\.ini")
_SITES = [
    re.compile(r"(?P<name>.+)_(?P<id>\d+)_assignsubmission_.*"),  # Moodle
    re.compile(r".+_(?P<name>(?P<id>[^_]+))_attempt_\d{4}-.*"),  # Blackboard
    re.compile(r"(?P<name>.+?)_(?:late_|LATE_)?(?P<id>\d{3,})_\d{3,}_.+"),  # Canvas
    re.compile(r"(?P<id>\d+)-\d+ - (?P<name>.+?) ?- .+"),  # Brightspace
]
_Reader = Callable[[], bytes]


@dataclass(frozen=True)
class Submission:
    student: str
    file: str
    read: _Reader | None  # None if the student handed in no notebook


def _limited(file: Callable[[], Any]) -> bytes:
    with file() as stream:
        content = stream.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise ValueError(f"it is larger than {MAX_BYTES // 2**20} MB")
    return content


def _in_archive(archive: zipfile.ZipFile) -> Iterator[tuple[PurePosixPath, _Reader | None]]:
    for member in archive.infolist():
        path = PurePosixPath(member.filename.replace("\\", "/"))
        if path.is_absolute() or ".." in path.parts:
            warnings.warn(
                f"Skipped {member.filename!r}: its path leaves the archive.", DataWarning, 2
            )
        elif path.parts:
            yield (
                path,
                None if member.is_dir() else partial(_limited, partial(archive.open, member)),
            )


def _entries(source: Path) -> Iterator[tuple[PurePosixPath, _Reader | None]]:
    if source.is_dir():
        for path in sorted(source.rglob("*")):
            is_file = path.is_file() and not path.is_symlink()
            reader = partial(_limited, partial(path.open, "rb")) if is_file else None
            yield PurePosixPath(path.relative_to(source).as_posix()), reader
    elif source.suffix == ".ipynb":
        yield PurePosixPath(source.name), source.read_bytes
    elif zipfile.is_zipfile(source):
        yield from _in_archive(zipfile.ZipFile(source))
    else:
        raise InputError(f"{source} is not a folder or a whole zip file. Download it again.")


def _notebooks(path: PurePosixPath, read: _Reader) -> list[tuple[str, _Reader]]:
    """The notebooks in one file: itself under any name, or those in a student's own zip."""
    if ".ipynb" in path.name.lower():
        return [(str(path), read)]
    try:
        content = read()
        if path.suffix.lower() == ".zip":
            inside = _in_archive(zipfile.ZipFile(io.BytesIO(content)))
            return [
                (f"{path}/{p}", r)
                for p, r in inside
                if r and p.suffix == ".ipynb" and not _is_clutter(p)
            ]
    except Exception:  # It is then reported as corrupt when it is graded.
        return [(str(path), read)] if path.suffix.lower() == ".zip" else []
    return [(str(path), read)] if content.lstrip()[:1] == b"{" and b'"cells"' in content else []


def _is_clutter(path: PurePosixPath) -> bool:
    return any(map(_CLUTTER.fullmatch, path.parts))


def _wrapper_depth(paths: list[PurePosixPath], assignments: Collection[str]) -> int:
    """How many folders enclose the whole class. A lone student's folder is not one."""
    depth = 0
    while len({path.parts[depth] for path in paths}) == 1 and all(
        len(p.parts) > depth + 1 for p in paths
    ):
        holds_files_only = all(len(path.parts) == depth + 2 for path in paths)
        ones_work = len(paths) == 1 or all(path.stem in assignments for path in paths)
        nbgrader_layout = all(path.parts[depth + 1] in assignments for path in paths)
        if (
            (holds_files_only and ones_work)
            or nbgrader_layout
            or _SITES[0].fullmatch(paths[0].parts[depth])
        ):
            break
        depth += 1
    return depth


def _who(name: str, is_file: bool, assignments: Collection[str]) -> tuple[str, str]:
    """A student's name, and the site's number for them if it gives one."""
    for site in _SITES:
        if match := site.fullmatch(name):
            return match["name"], match["id"]
    stem = re.sub(r"(\.ipynb)?\.\w+$", "", name) if is_file else name
    affix = "|".join(map(re.escape, assignments))
    return re.sub(rf"^(?:{affix})[-_ ]+|[-_ ]+(?:{affix})$", "", stem) or stem, ""


def find_submissions(source: Path, assignments: Collection[str]) -> list[Submission]:
    entries = [(path, read) for path, read in _entries(source) if not _is_clutter(path)]
    parents = {parent for path, _ in entries for parent in path.parents}
    entries = [(path, read) for path, read in entries if path not in parents]
    if not entries:
        raise InputError(f"{source} holds no submissions. Check the path.")
    depth = _wrapper_depth([path for path, _ in entries], assignments)
    work: dict[tuple[str, str], list[tuple[str, _Reader]]] = defaultdict(list)
    last_file = {}
    for path, read in entries:
        who = _who(
            path.parts[depth], read is not None and len(path.parts) == depth + 1, assignments
        )
        work[who] += _notebooks(path, read) if read else []
        last_file[who] = str(path)
    names = [name for name, _ in work]
    submissions = []
    for (name, number), files in sorted(work.items()):
        student = f"{name} ({number})" if names.count(name) > 1 and number else name
        found = [Submission(student, file, read) for file, read in files]
        submissions += found or [Submission(student, last_file[name, number], None)]
    return submissions
