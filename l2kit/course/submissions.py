"""Find each student's notebooks in a folder or a zip file.

Archives are read in memory and never extracted, so they cannot write files to disk.
"""

import hashlib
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

from l2kit.course.naming import MOODLE, Identity, choose_scheme, identify_all
from l2kit.errors import DataWarning, InputError

MAX_BYTES = 50 * 2**20
_CLUTTER = re.compile(r"\..*|__MACOSX|__pycache__|Thumbs\.db|desktop\.ini")
_Reader = Callable[[], bytes]


@dataclass(frozen=True)
class Submission:
    student: str
    file: str
    read: _Reader | None  # None if the student handed in no notebook
    identity: Identity
    digest: str = ""  # of all the student's files, if none is a notebook

    @property
    def key(self) -> str:
        return key_of(self.identity)


def key_of(who: Identity) -> str:
    """Hash an identity into a key that spreadsheets and file systems leave unchanged."""
    return f"k{hashlib.sha256(who.key.encode(errors='replace')).hexdigest()[:14]}"


def digest_of(content: bytes) -> str:
    return f"h{hashlib.sha256(content).hexdigest()[:10]}"


def _digest_of_files(files: list[tuple[str, _Reader | None]]) -> str:
    parts = []
    for name, read in files:
        try:
            parts.append(digest_of(read()) if read else name)
        except Exception:  # If the file is too large or damaged, use its name instead.
            parts.append(name)
    return digest_of(" ".join(sorted(parts)).encode(errors="replace"))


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
                f"Skipped {member.filename!r}: its path points outside the archive.", DataWarning, 2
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
        raise InputError(f"{source} is not a folder or a complete zip file. Download it again.")


def _notebooks(path: PurePosixPath, read: _Reader) -> list[tuple[str, _Reader]]:
    """Return the file if it is a notebook under any name, or its notebooks if it is a zip."""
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
    """Count the nested folders that enclose all submissions, but not a student's own folder."""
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
            or MOODLE.fullmatch(paths[0].parts[depth])
        ):
            break
        depth += 1
    return depth


def find_submissions(
    source: Path,
    assignments: Collection[str],
    naming: str | None = None,
    earlier: Collection[str] = (),
) -> tuple[list[Submission], str]:
    """Return the submissions, and the naming scheme that was used to identify the students."""
    entries = [(path, read) for path, read in _entries(source) if not _is_clutter(path)]
    parents = {parent for path, _ in entries for parent in path.parents}
    entries = [(path, read) for path, read in entries if path not in parents]
    if not entries:
        raise InputError(f"{source} holds no submissions. Check the path.")
    depth = _wrapper_depth([path for path, _ in entries], assignments)
    files = {p.parts[depth]: read for p, read in entries if read and len(p.parts) == depth + 1}
    tops = {path.parts[depth]: path.parts[depth] in files for path, _ in entries}
    scheme = naming or choose_scheme(tops, earlier)
    owners = identify_all(tops, scheme, assignments, earlier, lambda name: files[name]())
    work: dict[str, list[tuple[str, _Reader]]] = defaultdict(list)
    people, own_files = {}, defaultdict(list)
    for path, read in entries:
        if (who := owners.get(path.parts[depth])) is not None:
            work[who.key] += _notebooks(path, read) if read else []
            people[who.key] = who
            own_files[who.key].append((str(path), read))
    if not people:
        raise InputError(f"{source} holds no submissions. Check the path.")
    names = [who.name for who in people.values()]
    submissions = []
    for who in sorted(people.values(), key=lambda who: (who.name, who.site_id)):
        is_shared = names.count(who.name) > 1 and who.site_id and who.scheme != "blackboard"
        student = f"{who.name} ({who.site_id})" if is_shared else who.name
        found = [Submission(student, file, read, who) for file, read in work[who.key]]
        own = own_files[who.key]
        submissions += found or [Submission(student, own[-1][0], None, who, _digest_of_files(own))]
    return submissions, scheme
