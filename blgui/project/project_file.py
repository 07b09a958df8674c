"""The project file: a zip archive of JSON and plain arrays, described in docs/project-file.md."""

import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from blgui.analysis.request.request import Request
from blgui.errors import InputError
from blgui.files import atomic_write, explained_reading
from blgui.progress import SILENT, Progress
from blgui.project.project_file_members import Json, MemberReader, MemberWriter, field, require
from blgui.project.project_file_settings import (
    describe_settings,
    request_from,
    settings_of_format_2,
)
from blgui.project.project_file_table import read_table, write_table
from blgui.version import PRODUCT_NAME, __version__

SUFFIX = ".blproj"
FORMAT = 2
MIGRATIONS: Mapping[int, Callable[[Json], Json]] = {1: settings_of_format_2}
"""By format: what turns its `project.json` into that of the next format."""

_SIGNATURE = "blgui-project"
_FAULTS = (BadZipFile, zlib.error, EOFError, LookupError, ValueError, OverflowError, RuntimeError)


@dataclass(frozen=True, eq=False)
class Project:
    request: Request
    layout: dict[str, Any]
    """The window's own state. It never affects a number."""


def is_project(path: Path) -> bool:
    return path.suffix.lower() == SUFFIX


def save_project(
    path: Path,
    request: Request,
    layout: Mapping[str, Any] | None = None,
    progress: Progress = SILENT,
    *,
    compress: bool = True,
) -> None:
    """A failure, a cancellation or a crash leaves any file that was at `path` whole."""
    with atomic_write(path) as scratch, ZipFile(scratch, "w") as archive:
        members = MemberWriter(archive, compress)
        description = {
            "kind": _SIGNATURE,
            "format": FORMAT,
            "version": __version__,
            "table": write_table(members, request.table, progress.part(0, 0.95)),
            **describe_settings(request),
        }
        exclusions = ((int(case), reason) for case, reason in request.exclusions.items())
        members.write_list("exclusions.jsonl", exclusions, progress)
        members.write_json("layout.json", dict(layout or {}))
        members.write_json("project.json", description)
        progress.report(1.0)


def load_project(path: Path, progress: Progress = SILENT) -> Project:
    with _opened(path) as (members, description):
        table = read_table(members, field(description, "table", dict), progress.part(0, 0.95))
        exclusions = members.read_texts_by_case("exclusions.jsonl", progress)
        project = Project(
            request_from(description, table, exclusions), members.read_json("layout.json")
        )
    progress.report(1.0)
    return project


def load_layout(path: Path) -> dict[str, Any]:
    """The layout alone, which is quick however large the data are."""
    with _opened(path) as (members, _):
        return members.read_json("layout.json")


@contextmanager
def _opened(path: Path) -> Iterator[tuple[MemberReader, Json]]:
    with explained_reading(path), path.open("rb") as file:
        try:
            with ZipFile(file) as archive:
                members = MemberReader(archive)
                yield members, _migrated(members.read_json("project.json"))
        except InputError:
            raise
        except (*_FAULTS, OSError) as error:  # A damaged directory asks for impossible seeks.
            raise InputError(
                f"It is damaged, or it is not a {PRODUCT_NAME} project. Open another copy or a "
                "backup of it, or start again from the data file."
            ) from error


def _migrated(description: Json) -> Json:
    require(description["kind"] == _SIGNATURE)
    written = field(description, "format", int)
    if written > FORMAT:
        raise InputError(
            f"It was saved by a newer version of {PRODUCT_NAME} "
            f"({str(description.get('version', 'unknown'))[:20]}; this is {__version__}). "
            "Install that version or a later one to open it."
        )
    for older in range(written, FORMAT):
        description = MIGRATIONS[older](description)
    return description
