"""The class list."""

import re
from dataclasses import dataclass
from pathlib import Path

from l2kit.course.naming import Identity
from l2kit.course.spreadsheets import read_table
from l2kit.errors import InputError, listing
from l2kit.panel.units import normalize_label

_ID = re.compile(r"(.*[ _])?(id|sid|identifier)( number)?|user ?name|orgdefinedid|e-?mail.*")
_NAME = re.compile(r"(full |student )?name|student")


@dataclass(frozen=True)
class Member:
    name: str  # unique in the class
    ids: frozenset[str]
    spellings: frozenset[str]


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", normalize_label(name))


def read_roster(path: Path) -> list[Member]:
    rows = [{normalize_label(k): v.strip() for k, v in row.items()} for row in read_table(path)]
    people = []
    for row in rows:
        ids = [
            normalize_label(v).removeprefix("participant ")
            for k, v in row.items()
            if v and _ID.fullmatch(k)
        ]
        parts = [row.get("first name", ""), row.get("last name") or row.get("surname", "")]
        name = next((v for k, v in row.items() if _NAME.fullmatch(k)), " ".join(parts).strip())
        if name or ids:
            people.append((name or ids[0], ids))
    if not people:
        raise InputError(f"{path} lists nobody. Give it a column headed id, or name, or both.")
    names = [name for name, _ in people]
    members = [
        Member(
            f"{name} ({ids[0]})" if names.count(name) > 1 and ids else name,
            frozenset(ids),
            frozenset(map(_letters, [name, " ".join(name.replace(",", " ").split()[::-1])])),
        )
        for name, ids in people
    ]
    if twice := {m.name for m in members if [o.name for o in members].count(m.name) > 1}:
        raise InputError(f"{path} lists {listing(sorted(twice))} twice. Give each student an id.")
    return members


def enrolled(people: set[Identity], roster: list[Member]) -> dict[Identity, Member]:
    """Those who are one member and no other. An id counts for more than a name."""
    found = {}
    for who in people:
        words = {normalize_label(who.name), normalize_label(who.site_id)}
        parts = set(re.split(r"[\s_]+", normalize_label(who.name))) if not who.site_id else set()
        fitting = [m for m in roster if m.ids & words] or [m for m in roster if m.ids & parts]
        if len(fitting) == 1:
            found[who] = fitting[0]
    for who in people - found.keys():
        fitting = [m for m in roster if _letters(who.name) in m.spellings]
        namesakes = [other for other in people if _letters(other.name) == _letters(who.name)]
        if len(fitting) == len(namesakes) == 1 and fitting[0] not in found.values():
            found[who] = fitting[0]
    return found
