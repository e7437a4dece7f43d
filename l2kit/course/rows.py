"""The gradebook's rows for a batch. A student's marks follow their id, and no one else's."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from l2kit.course import gradebook as book
from l2kit.course.assignments import Assignment
from l2kit.course.gradebook import Row
from l2kit.course.naming import choose_scheme, site_identity
from l2kit.course.results import Grade, Store
from l2kit.course.roster import Member, enrolled
from l2kit.course.submissions import Submission, key_of
from l2kit.course.tasks import questions
from l2kit.errors import listing

MISSING = "missing"


@dataclass(frozen=True, eq=False)
class Entry:
    row: Row
    grade: Grade | None  # None if only the row is known
    former_name: str = ""


def _blank(student: str, status: str, assignment: Assignment | None) -> Row:
    row = dict.fromkeys(book.COLUMNS, "")
    row |= {"student": student, "status": status, "format_version": book.FORMAT_VERSION}
    if assignment is not None:
        row["assignment"] = assignment.name
        for column, kind in {"auto_max": "test", "written_max": "written"}.items():
            row[column] = f"{assignment.most_points(kind):g}"
        row["written"] = book.AWAITING if assignment.most_points("written") else ""
        for question in questions(assignment):
            row |= {book.MARK + question.name: "", book.COMMENT + question.name: ""}
    return row


def _row(submission: Submission, grade: Grade, assignment: Assignment | None) -> Row:
    return _blank(grade.student, grade.status, assignment) | {
        "auto": "" if grade.auto is None else f"{grade.auto:g}",
        "notes": " ".join(grade.notes),
        "typed_id": grade.typed_id,
        "file": grade.file,
        "digest": grade.digest,
        "site_id": submission.identity.site_id,
        "key": submission.key,
    }


def names_in(rows: Sequence[Row]) -> set[str]:
    return {part for row in rows for part in PurePosixPath(row["file"]).parts}


def _keys_from_files(rows: Sequence[Row]) -> None:
    """A row of the first release has no key, but its file shows the site's id."""
    files = [PurePosixPath(row["file"]) for row in rows]
    scheme = choose_scheme(names_in(rows), [])
    scheme = scheme if scheme != "names" else choose_scheme([file.name for file in files], [])
    for row, file in zip(rows, files, strict=True):
        found = [who for part in file.parts if (who := site_identity(part, scheme))]
        if found and not row["key"]:
            row["key"], row["site_id"] = key_of(found[0]), found[0].site_id


def _same_name(old: Row, row: Row) -> bool:
    # A spreadsheet strips an id's leading zeros, but not from the file's name.
    stripped = old["student"].lstrip("0") == row["student"].lstrip("0")
    return (stripped and row["student"] in old["file"].replace("/", ".").split(".")) or (
        old["student"] == row["student"] and f"0{row['student']}" not in old["file"]
    )


_SAME: list[Callable[[Row, Row], bool]] = [
    lambda old, row: (
        old["key"] == row["key"] and old["digest"] == row["digest"] and old["file"] == row["file"]
    ),
    lambda old, row: (
        old["file"] == row["file"]
        and (old["key"] in ("", row["key"]) or old["digest"] == row["digest"] != "")
    ),
    lambda old, row: old["key"] == row["key"] and old["digest"] == row["digest"],
    lambda old, row: old["key"] == row["key"],
    lambda old, row: not old["key"] and not row["site_id"] and _same_name(old, row),
    lambda old, row: old["status"] == MISSING and old["student"] == row["student"],
]


def _carry_over(old: Row, row: Row) -> None:
    row |= (typed := book.entered(old))
    if typed and old["digest"] != row["digest"]:
        _note(row, "The submission changed after it was marked.")
    if old["auto"] and book.mark(old, "auto") != book.mark(row, "auto"):
        _note(row, f"auto was {old['auto']} before this regrade.")


def _note(row: Row, text: str) -> None:
    row["notes"] = f"{row['notes']} {text}".strip() if text not in row["notes"] else row["notes"]


def _matched(rows: list[Row], earlier: list[Row]) -> tuple[dict[int, Row], list[Row]]:
    """The earlier row that each row replaces, and those left over."""
    # If an encoding once split a row in two, the one with marks comes first.
    left = sorted(earlier, key=lambda old: not book.entered(old))
    found: dict[int, Row] = {}
    for is_same in _SAME:
        for i, row in enumerate(rows):
            for old in [] if i in found else left:
                assignments = (old["assignment"], row["assignment"])
                if ("" in assignments or len(set(assignments)) == 1) and is_same(old, row):
                    found[i] = old
                    left = [other for other in left if other is not old]
                    break
    done = {(old["file"], old["digest"]) for old in found.values() if old["file"]}
    kept = {
        id(old) for old in left if book.entered(old) or (old["file"], old["digest"]) not in done
    }
    return found, [old for old in earlier if id(old) in kept]


def entries(
    graded: Sequence[tuple[Submission, Grade]],
    earlier: list[Row],
    assignments: Mapping[str, Assignment],
    roster: list[Member] | None,
    store: Store,
) -> list[Entry]:
    """This batch, with the instructor's entries kept; then earlier batches; then who is missing."""
    rows = [_row(s, grade, assignments.get(grade.assignment)) for s, grade in graded]
    members = enrolled({submission.identity for submission, _ in graded}, roster or [])
    for row, (submission, _) in zip(rows, graded, strict=True):
        if submission.identity in members:
            row["student"] = members[submission.identity].name
        elif roster:
            _note(row, "Not on the roster.")
    _keys_from_files(earlier)
    replaced, left = _matched(rows, earlier)
    found = []
    for i, (row, (submission, grade)) in enumerate(zip(rows, graded, strict=True)):
        if i in replaced:
            _carry_over(replaced[i], row)
        others = [
            old for old in left if old["student"] == row["student"] and old["key"] != row["key"]
        ]
        if submission.identity.scheme == "blackboard" or submission.identity in members:
            # These names are a person's in every assignment, whatever number the site gives.
            others = [old for old in others if old["assignment"] == row["assignment"]]
        if others and row["site_id"]:
            row["student"] += f" ({row['site_id']})"
        found.append(Entry(row, grade, replaced[i]["student"] if i in replaced else ""))
        if grade.conditions:  # Keep the name too, which a spreadsheet may damage.
            store.put(row["key"], replace(grade, student=row["student"]))
    for old in left:
        if saved := store.get(old["key"], old["digest"]):
            # A spreadsheet that saves in a legacy code page turns other scripts into ???.
            old |= {"student": saved.student, "file": saved.file}
        found.append(Entry(old, saved))
    present = {(e.row["student"], e.row["assignment"]) for e in found}
    for name in dict.fromkeys(row["assignment"] for row in rows if row["assignment"]):
        absent = [m for m in roster or [] if not present & {(m.name, name), (m.name, "")}]
        found += [Entry(_blank(m.name, MISSING, assignments[name]), None) for m in absent]
    _finish([entry.row for entry in found], assignments)
    return found


def _finish(rows: list[Row], assignments: Mapping[str, Assignment]) -> None:
    users, counts = defaultdict(set), defaultdict[tuple[str, str], int](int)
    for row in rows:
        users[row["typed_id"]].add(row["student"])
        counts[row["student"], row["assignment"]] += 1
    for row in rows:
        if row["typed_id"] and (others := users[row["typed_id"]] - {row["student"]}):
            _note(row, f"The same id was typed by {listing(sorted(others))}.")
        if row["assignment"] and counts[row["student"], row["assignment"]] > 1:
            _note(row, "This student handed in several notebooks for it; each has a row.")
        for question in questions(a) if (a := assignments.get(row["assignment"])) else []:
            for column in (book.MARK + question.name, book.COMMENT + question.name):
                row[column] = (
                    "" if row.get(column, book.NOT_ASKED) == book.NOT_ASKED else row[column]
                )
            if not 0 <= (book.mark(row, book.MARK + question.name) or 0) <= question.most:
                _note(row, f"The mark for “{question.title}” is not within 0 to {question.most:g}.")
        summed, single = book.by_question(row), book.mark(row, "written")
        if single is None and row["written"]:
            row["written"] = book.AWAITING if summed is None else book.BY_QUESTION
        elif summed not in (None, single):
            _note(row, f"written was used, though the questions' marks add up to {summed:g}.")
        row["total"] = book.total(row)
