"""What the importer is told, and what it answers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from blgui.arrays import Ints
from blgui.data.doubts import Doubt
from blgui.data.table import Table
from blgui.errors import InputError
from blgui.words import join_words


@dataclass(frozen=True)
class ImportOptions:
    """None means detect. A value that is given also answers any question about it."""

    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    """One character; a space stands for runs of spaces."""
    decimal: str | None = None
    skip_rows: int | None = None
    """Rows above the header, empty ones included."""
    header: bool | None = None
    day_first: bool | None = None
    missing: tuple[str, ...] = ()
    """Further spellings of missing. One such as age=99 holds for that column alone."""
    as_text: tuple[str, ...] = ()
    """Columns to keep as they are written."""
    as_number: tuple[str, ...] = ()
    """Those to read as numbers, whatever else they hold."""

    def __post_init__(self) -> None:
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n\0'):
            raise InputError("The separator must be one character, such as a comma or a semicolon.")
        if self.decimal not in (None, ".", ","):
            raise InputError("The decimal mark must be a point or a comma.")
        if self.skip_rows is not None and self.skip_rows < 0:
            raise InputError("The number of rows to skip cannot be negative.")
        if both := set(self.as_text) & set(self.as_number):
            raise InputError(f"{quote_all(sorted(both))} cannot be both text and numbers.")

    def missing_in(self, column: str) -> set[str]:
        texts = (text.strip().removeprefix(f"{column}=") for text in self.missing)
        return {text.strip() for text in texts}


DETECT = ImportOptions()


@dataclass(frozen=True)
class Notice:
    """Something that was skipped, renamed, stripped or guessed."""

    text: str
    column: str | None = None
    option: str | None = None
    """The field of `ImportOptions` that settles or overrides it."""
    needs_answer: bool = False
    """Whether the file can equally be read another way, with other values."""
    doubt: Doubt | None = None
    """What stays with the column, or with the table, after the notice has been shown."""

    @property
    def needs_check(self) -> bool:
        """Whether the results may be wrong unless the user acts on it."""
        return self.doubt is not None


def doubted(
    doubt: Doubt, column: str | None = None, option: str | None = None, cases: Ints | None = None
) -> Notice:
    if cases is not None:
        doubt = replace(doubt, cases=tuple(cases.tolist()))
    return Notice(doubt.text, column, option, doubt=doubt)


def with_doubts(table: Table, notices: Sequence[Notice]) -> Table:
    """With the doubts of these notices, in place of any that it had."""
    found: dict[str | None, tuple[Doubt, ...]] = {}
    for notice in notices:
        if notice.doubt:
            found[notice.column] = (*found.get(notice.column, ()), notice.doubt)
    columns = tuple(replace(c, doubts=found.get(c.name, ())) for c in table.columns)
    return replace(table, columns=columns, doubts=found.get(None, ()))


@dataclass(frozen=True)
class Imported:
    table: Table
    detected: ImportOptions
    """What was used; None where a field does not apply."""
    sheets: tuple[str, ...] = ()
    notices: tuple[Notice, ...] = ()


def quote(text: str, longest: int = 50) -> str:
    """A user's text as it stands in a message."""
    text = " ".join(text[: 2 * longest].splitlines())
    return f"“{text if len(text) <= longest else text[: longest - 1] + '…'}”"


def quote_all(texts: Iterable[str], most: int = 6) -> str:
    return join_words([quote(text) for text in texts], most)
