"""From a group of settings to the fields of its form."""

import types
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from geosimgui.base.errors import InputError
from geosimgui.base.spec import Spec
from geosimgui.pages.figures import TWIN, Hint, Section

Kind = Literal["flag", "choice", "number", "numbers", "slider", "text", "file", "system"]


@dataclass(frozen=True)
class Field:
    path: str
    title: str
    tip: str
    kind: Kind
    value: Any
    unit: str = ""
    whole: bool = False
    optional: bool = False
    advanced: bool = False
    hint: Hint = Hint()  # noqa: RUF009 (frozen)
    parts: tuple[str, ...] = ()


def _bare(annotation: Any) -> tuple[Any, bool]:
    """A type without its metadata and its None, and whether None was allowed."""
    optional = False
    while get_origin(annotation) in (Annotated, Union, types.UnionType):
        optional |= type(None) in get_args(annotation)
        annotation = get_args(annotation)[0]
    return annotation, optional


def fields_of(
    section: Section, hints: Mapping[str, Hint], columns: Sequence[str], units: Mapping[str, str]
) -> Iterator[Field]:
    """`columns` are the data file's. `units` has those of "value" and of "length", which may be empty."""
    spec, infos = section.spec, type(section.spec).model_fields
    for key in section.keys or infos:
        info = infos[key]
        value = getattr(spec, key)
        path = f"{section.path}.{key}".lstrip(".")
        extra: dict[str, Any] = info.json_schema_extra if isinstance(info.json_schema_extra, dict) else {}
        base, optional = _bare(info.annotation)
        if info.title is None or any(getattr(spec, other) not in wanted for other, wanted in extra["when"].items()):
            continue
        if isinstance(base, type) and issubclass(base, Spec):  # a group has a section of its own
            continue
        hint, labels = hints.get(path, Hint()), extra["labels"]
        if base is float and extra["choices"] == "columns":  # a number, or else a column's name
            named = isinstance(value, str)
            names = hints.get(path + TWIN, Hint()).choices or [(name, name) for name in columns]
            choices = Hint(choices=(("One figure for all", None if named else value), *names))
            title, tip = f"{info.title} from", info.description or ""
            yield Field(path + TWIN, title, tip, "choice", value, advanced=extra["advanced"], hint=choices)
            if named:
                continue
        if hint.choices is None and (get_origin(base) is Literal or (base is bool and optional)):
            values = [None] * optional + list(get_args(base) or (True, False))
            hint = replace(hint, choices=tuple((labels.get(each) or _label(each), each) for each in values))
        elif hint.choices is None and base is not float and extra["choices"] == "columns" and columns:
            hint = replace(hint, choices=(*[("(none)", None)] * optional, *((name, name) for name in columns)))
        whole = base is int or (get_origin(base) is tuple and _bare(get_args(base)[0])[0] is int)
        shown_unit = units.get(extra["unit"], extra["unit"]) or "map units" * (extra["unit"] == "length")
        tip = info.description or ""
        yield Field(
            path,
            info.title,
            tip,
            "system" if extra["choices"] == "systems" else _kind(base, hint),
            value,
            shown_unit,
            whole,
            optional,
            extra["advanced"],
            hint,
            extra["parts"],
        )


def title_at(spec: Spec, path: str) -> str:
    """A dotted path as the forms word it, such as "Variable 1: variogram: structures 2: sill"."""
    words, keys = list[str](), path.split(".")
    for depth, key in enumerate(keys):
        if key.isdigit():
            words[-1] += f" {key}"
            continue
        group = spec.at(".".join(keys[:depth]))
        info = type(group).model_fields.get(key) if isinstance(group, Spec) else None
        words.append((info and info.title) or key.replace("_", " "))
    return ": ".join(words).capitalize()


def in_words(error: InputError, spec: Spec) -> str:
    """For an error whose field is not on show."""
    return f"{title_at(spec, error.field)}: {error}" if error.field else str(error)


def _label(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return {None: "Automatic", True: "Yes", False: "No"}[value]
    return str(value).replace("-", " ").capitalize()


def _kind(base: Any, hint: Hint) -> Kind:
    if hint.choices is not None:
        return "choice"
    if hint.slider is not None:
        return "slider"
    kinds: dict[Any, Kind] = {bool: "flag", int: "number", float: "number", tuple: "numbers", Path: "file"}
    return kinds.get(get_origin(base) or base, "text")
