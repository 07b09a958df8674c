"""The manual's Markdown files as pages that can be listed, linked and searched.

A page's topic is its file's name. Each entry of `KIND-reference.md` is also a page, `KIND:KEY`.
"""

import html
import re
import unicodedata
from dataclasses import dataclass
from functools import cache, cached_property

from blgui.files import RESOURCES

FOLDER = RESOURCES / "help"
CONTENTS = "README.md"
FIRST_TOPIC = "start"
REFERENCE_SUFFIX = "-reference"

_ENTRY = re.compile(r'^<a id="(.+)"></a>\n', re.MULTILINE)
_LINK = re.compile(r"\[([^\]]+)\]\(([^)\s]+)\)")
_PASSAGE_END = re.compile(r"\n(?=\n|\||- |\d+\. )")
_EXCERPT_LENGTH = 190
_FILLERS = ("a", "an", "can", "do", "does", "how", "i", "is", "my", "of", "the", "to", "what")


@dataclass(frozen=True)
class Page:
    topic: str
    markdown: str
    entries: tuple["Page", ...] = ()

    @cached_property
    def title(self) -> str:
        return next(line for line in self.markdown.splitlines() if line[:1] == "#").lstrip("# ")

    @cached_property
    def passages(self) -> list[str]:
        """What the reader sees below the title: each paragraph, list item and table row."""
        body = _LINK.sub(r"\1", self.markdown.partition(self.title)[2])
        body = re.sub(r"</?su[bp]>|\*\*|[`\\]|(?m:^[#>]+|^[-| ]+$)", "", body)
        parts = (re.sub(r"^[-| ]+|[| ]+$", "", part) for part in _PASSAGE_END.split(body))
        lines = (" ".join(html.unescape(part).replace(" | ", ": ").split()) for part in parts)
        return [line for line in lines if line]

    @property
    def links(self) -> list[str]:
        return [target for _, target in _LINK.findall(self.markdown)]


@cache
def chapters() -> dict[str, list[Page]]:
    """The pages under each heading of the contents file."""
    found: dict[str, list[Page]] = {}
    for part in (FOLDER / CONTENTS).read_text(encoding="utf-8").split("\n## ")[1:]:
        heading, _, body = part.partition("\n")
        found[heading] = [_read(target) for _, target in _LINK.findall(body)]
    return found


@cache
def pages() -> dict[str, Page]:
    listed = [page for chapter in chapters().values() for page in chapter]
    return {each.topic: each for page in listed for each in (page, *page.entries)}


def page_for(topic: str) -> Page:
    """The topic's page, or else the nearest: its reference page, or the first of the manual."""
    nearest = (topic, topic.partition(":")[0] + REFERENCE_SUFFIX, FIRST_TOPIC)
    return next(pages()[each] for each in nearest if each in pages())


def topic_of(link: str) -> str:
    name, _, key = link.partition("#")
    name = name.removeprefix("./").removesuffix(".md")
    if key and name.endswith(REFERENCE_SUFFIX):
        return f"{name.removesuffix(REFERENCE_SUFFIX)}:{key}"
    return name


def search(query: str) -> list[Page]:
    """The pages on which every word of the query begins a word, best first."""
    words = [re.compile(rf"(?<![^\W_]){re.escape(word)}") for word in _stems(query)]
    phrase = " ".join(_folded(query).split())
    scored = []
    for page in pages().values():
        title = _folded(page.title)
        # A reference page only lists its entries.
        text = "" if page.entries else _folded(" ".join(page.passages))
        if words and all(word.search(f"{title} {text}") for word in words):
            in_title = sum(bool(word.search(title)) for word in words)
            mentions = sum(len(word.findall(text)) for word in words)
            defines = page.topic.startswith("statistic:")  # the others only use the name
            scored.append(((title == phrase, in_title, phrase in text, mentions, defines), page))
    return [page for _, page in sorted(scored, key=lambda pair: pair[0], reverse=True)]


def excerpt(page: Page, query: str) -> str:
    """A line or two of the passage that has the most words of the query, from near the first."""
    wanted = _stems(query)
    words = max(page.passages, key=lambda text: sum(w in _folded(text) for w in wanted)).split()
    hits = (i for i, word in enumerate(words) if any(each in _folded(word) for each in wanted))
    start = max(0, next(hits, 0) - 18)
    line = " ".join(words[start:])
    if len(line) > _EXCERPT_LENGTH:
        line = line[:_EXCERPT_LENGTH].rpartition(" ")[0] + " …"
    return f"… {line}" if start else line


def _read(file_name: str) -> Page:
    topic = topic_of(file_name)
    opening, *rest = _ENTRY.split((FOLDER / file_name).read_text(encoding="utf-8"))
    entries = (
        # An entry's headings move up a level, now that it stands alone.
        Page(topic_of(f"{file_name}#{key}"), re.sub(r"(?m)^#(?=#)", "", body))
        for key, body in zip(rest[::2], rest[1::2], strict=True)
    )
    return Page(topic, opening, tuple(entries))


def _stems(query: str) -> list[str]:
    """So that "what is masking?" finds "mask each other"."""
    words = [word for each in _folded(query).split() if (word := each.strip('?!,."'))]
    telling = [word for word in words if word not in _FILLERS] or words
    return [re.sub(r"(?<=\w{4})(ing|ed|es|e|s)$", "", word) for word in telling]


def _folded(text: str) -> str:
    """Without case, accents or apostrophes, and with -ise for -ize: "cooks" finds "Cook's"."""
    plain = re.sub(r"['’\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))
    return re.sub(r"iz(?=[eai])", "is", plain.replace("-", " "))
