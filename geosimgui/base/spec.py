"""Frozen, validated settings. Recipes are made of them, and the window builds its forms from them."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, Strict, ValidationError, model_validator

from geosimgui.base.errors import InputError, suggest

FilePath = Annotated[Path, Strict(False)]


def setting(
    default: Any = ...,
    *,
    title: str,
    tip: str,
    unit: str = "",
    advanced: bool = False,
    labels: Mapping[Any, str] | None = None,
    choices: str = "",
    parts: tuple[str, ...] = (),
    when: Mapping[str, Any] | None = None,
    **limits: Any,
) -> Any:
    """A field that a form can show.

    `unit` is "length", "value" (the variable's own unit) or literal text. `labels` words the choices of a Literal.
    `choices` names a list that the window supplies, such as "columns". `when` gives the values that other keys of
    the group must have for this one to matter. `parts` names the numbers of a list. `limits` are pydantic's:
    `ge`, `gt`, `le`, `lt`.
    """
    extra: dict[str, Any] = {"unit": unit, "advanced": advanced, "labels": dict(labels or {}), "choices": choices}
    extra |= {"when": when or {}, "parts": parts}
    return Field(default, title=title, description=tip, json_schema_extra=extra, **limits)


def padded(filler: float | None) -> BeforeValidator:
    """Complete a list of one or two numbers to three, with `filler` or else with its last number."""

    def pad(value: Any) -> Any:
        if not isinstance(value, tuple) or not 1 <= len(value) <= 3:
            raise ValueError("must be a list of up to three numbers, such as [10, 10, 1]")
        return value + (value[-1] if filler is None else filler,) * (3 - len(value))

    return BeforeValidator(pad)


class Spec(BaseModel):
    """A group of settings. Validators raise `InputError(message, field)` to blame one of the group's keys."""

    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        for key in given:
            if key not in cls.model_fields:
                raise InputError(f"unknown key. {suggest(key, cls.model_fields)}", key)
        return {key: _frozen(value) for key, value in given.items()}

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        """Validate plain values. The first fault becomes an `InputError` that names its key."""
        try:
            return cls.model_validate(dict(given))
        except ValidationError as error:
            raise _explain(error.errors()[0]) from None

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some settings changed."""
        return self.parse(dict(self) | changes)

    def at(self, path: str) -> Any:
        """The value at a dotted path such as "variable.1.name", or None under a group that is left out."""
        value: Any = self
        for key in filter(None, path.split(".")):
            if value is None or (key.isdigit() and int(key) > len(value)):
                return None
            value = value[int(key) - 1] if key.isdigit() else getattr(value, key, None)
        return value

    def path_of(self, group: object) -> str | None:
        """The dotted path of the first group of settings, at any depth, that equals this one."""

        def paths(value: Any, path: str) -> Iterator[str]:
            if isinstance(value, Spec) and value == group:
                yield path.lstrip(".")
            inside = value if isinstance(value, Spec) else enumerate(value, 1) if isinstance(value, tuple) else ()
            for key, each in inside:
                if not (isinstance(value, Spec) and type(value).model_fields[str(key)].exclude):  # only handed down
                    yield from paths(each, f"{path}.{key}")

        return next(paths(self, ""), None)

    def edit(self, changes: Mapping[str, Any]) -> Self:
        """A copy with the values at some dotted paths changed, and validated together."""
        tree: Any = self
        for path, value in changes.items():
            tree = _with(tree, path.split("."), value)
        return self.parse(dict(tree))

    def files(self) -> list[Path]:
        """Every file that the settings refer to."""
        found: list[Path] = []

        def note(path: Path) -> Path:
            found.append(path)
            return path

        self.map_files(note)
        return found

    def map_files(self, change: Callable[[Path], Path]) -> Self:
        """A copy in which every file path, at any depth, has gone through `change`."""

        def visit(value: Any) -> Any:
            if isinstance(value, Path):
                return change(value)
            if isinstance(value, Spec):
                return value.map_files(change)
            return tuple(map(visit, value)) if isinstance(value, tuple) else value

        return self.model_copy(update={key: visit(value) for key, value in self})


def _with(tree: Any, keys: list[str], value: Any) -> Any:
    if not keys:
        return value
    if keys[0].isdigit():
        index = int(keys[0]) - 1
        if index >= len(tree or ()):  # as from a form that is about to go
            raise InputError("That setting has just been removed, so it was not changed.")
        return (*tree[:index], _with(tree[index], keys[1:], value), *tree[index + 1 :])
    table = dict(tree or {})
    return table | {keys[0]: _with(table.get(keys[0]), keys[1:], value)}


def _frozen(value: Any) -> Any:
    """Lists as tuples and NumPy values as Python's, so that settings compare and hash."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value


_EXPECTED = {
    "tuple_type": "should be a list, in square brackets",
    "model_type": "should be a table of keys",
    "path_type": "should be a file name in quotes",
    "string_type": "should be text in quotes",
    "bool_type": "should be true or false",
    "int_type": "should be a whole number",
}


def _explain(fault: Any) -> InputError:
    # Lists count from 1 in messages, as their tables do in the file.
    place = [str(part + 1) if isinstance(part, int) else part for part in fault["loc"]]
    cause = fault.get("ctx", {}).get("error")
    if cause is not None:
        place += filter(None, [getattr(cause, "field", "")])
        message = str(cause)
    elif fault["type"] == "missing":
        message = "is missing. Add it."
    else:
        expected = _EXPECTED.get(fault["type"], fault["msg"].removeprefix("Input "))
        message = f"{expected}, but is {fault['input']!r}."
    return InputError(message, ".".join(place))
