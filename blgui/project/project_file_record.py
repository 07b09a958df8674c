"""A table's doubts and its record of edits in a project file."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict

from blgui.data.doubts import Doubt, DoubtAction, DoubtKind, DoubtRemedy
from blgui.data.record import Deed, RecordedEdit
from blgui.progress import Progress
from blgui.project.project_file_members import (
    Json,
    MemberReader,
    MemberWriter,
    checked,
    field,
    items,
    known,
    only_keys,
    require,
)

_RECORD = "record.jsonl"
_NEEDS_A_VALUE = (
    DoubtAction.MULTIPLY,
    DoubtAction.ADD,
    DoubtAction.USE_AS_WEIGHTS,
    DoubtAction.REENCODE,
)


def write_doubts(
    members: MemberWriter, stem: str, doubts: Sequence[Doubt], progress: Progress
) -> list[Json]:
    """The cases, of which there may be millions, get a member of their own."""
    described = []
    for position, doubt in enumerate(doubts, 1):
        members.write_list(f"{stem}.doubt-{position}.jsonl", doubt.cases, progress)
        remedies = list(map(asdict, doubt.remedies))
        described.append(
            {
                "kind": doubt.kind,
                "text": doubt.text,
                "evidence": doubt.evidence,
                "remedies": remedies,
            }
        )
    return described


def read_doubts(
    members: MemberReader, stem: str, owner: Json, progress: Progress
) -> Iterator[Doubt]:
    for position, record in enumerate(items(owner, "doubts", dict) if "doubts" in owner else (), 1):
        only_keys(record, ("kind", "text", "evidence", "remedies"))
        listed = members.read_list(f"{stem}.doubt-{position}.jsonl", progress)
        cases = tuple(checked(case, int) for case in listed)
        require(all(0 < case < 2**63 for case in cases))
        yield Doubt(
            DoubtKind(known(field(record, "kind", str), list(DoubtKind))),
            field(record, "text", str),
            items(record, "evidence", str),
            cases,
            tuple(map(_remedy, items(record, "remedies", dict))),
        )


def _remedy(record: Json) -> DoubtRemedy:
    only_keys(record, DoubtRemedy)
    action = DoubtAction(known(field(record, "action", str), list(DoubtAction)))
    values, targets = items(record, "values", str), items(record, "targets", str)
    require(values or action not in _NEEDS_A_VALUE)
    require(len(values) == len(targets) or action not in (DoubtAction.RECODE, DoubtAction.REENCODE))
    return DoubtRemedy(field(record, "title", str), action, values, targets)


def write_record(members: MemberWriter, record: Sequence[RecordedEdit], progress: Progress) -> None:
    members.write_list(_RECORD, map(vars, record), progress, in_line=10)


def read_record(members: MemberReader, progress: Progress) -> Iterator[RecordedEdit]:
    for record in members.read_list(_RECORD, progress):
        only_keys(record, RecordedEdit)
        edit = RecordedEdit(
            Deed(known(field(record, "deed", str), list(Deed))),
            field(record, "column", str),
            field(record, "count", int),
            items(record, "cases", int),
            items(record, "old", str),
            items(record, "new", str),
            field(record, "doubt", str),
        )
        require(len({len(part) for part in (edit.cases, edit.old, edit.new) if part}) <= 1)
        require(edit.cases or edit.deed is not Deed.ROWS_ADDED)
        yield edit
