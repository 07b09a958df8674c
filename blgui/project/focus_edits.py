"""The terms that a conclusion can be about, and keeping the choice as the model changes."""

from dataclasses import replace

from blgui.analysis.request.request import Request
from blgui.data.model import Model, Term, term_title


def focus_choices(model: Model) -> dict[str, str]:
    """The title of each term by its name in a focus. The powers of a variable are one choice."""
    return {name: " × ".join(v.title for v in term) for name, term in _by_name(model).items()}


def with_focus_kept(old: Request, new: Request) -> Request:
    """A term that has left the model leaves the focus, and one that was transformed stays."""
    if not new.focus or new.model == old.model:
        return new
    before, after = _by_name(old.model), _by_name(new.model)
    by_sources = {_sources(term): name for name, term in after.items()}
    kept = (
        name if name in after or name not in before else by_sources.get(_sources(before[name]))
        for name in new.focus
    )
    focus = tuple(dict.fromkeys(filter(None, kept)))
    return new if focus == new.focus else replace(new, focus=focus)


def renamed_focus(request: Request, old: str, new: str) -> tuple[str, ...]:
    """The focus once a column has another name."""
    renamed = {
        name: _name_of(tuple(variable.with_column_renamed(old, new) for variable in term))
        for name, term in _by_name(request.model).items()
    }
    return tuple(new if name == old else renamed.get(name, name) for name in request.focus)


def _by_name(model: Model) -> dict[str, Term]:
    whole = ((term[0].base,) if len(term) == 1 else term for term in model.terms)
    return {_name_of(term): term for term in whole}


def _name_of(term: Term) -> str:
    """A lone column goes by its own name, which outlasts a transform."""
    source = term[0].source
    return source if len(term) == 1 and isinstance(source, str) else term_title(term)


def _sources(term: Term) -> frozenset[object]:
    return frozenset(variable.source for variable in term)
