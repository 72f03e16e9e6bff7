"""Derived variables. A formula is parsed into a tree of known operations; nothing in it is ever run as code."""

import ast
import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, cast

import numpy as np
from pydantic import field_validator

from geosimgui.base.category import Category
from geosimgui.base.errors import InputError, suggest, under
from geosimgui.base.spec import Spec, setting

MAX_LENGTH, MAX_DEPTH = 2000, 100

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Not: np.logical_not,
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
_FUNCTIONS: dict[str, tuple[Callable[..., Any], int]] = {
    "abs": (np.abs, 1),
    "sqrt": (np.sqrt, 1),
    "exp": (np.exp, 1),
    "log": (np.log, 1),
    "log10": (np.log10, 1),
    "min": (np.minimum, 2),
    "max": (np.maximum, 2),
    "where": (np.where, 3),
}

Tree = float | str | tuple  # a number, a name, or a function and its arguments


def parse(formula: str) -> Tree:
    """Names that are not plain words go in quotes.

    >>> float(evaluate(parse('2 * "Au g/t" ^ 2 + (x > 1)'), {"Au g/t": 3.0, "x": 2.0}))
    19.0
    """
    if len(formula) > MAX_LENGTH:
        raise InputError(f"is longer than {MAX_LENGTH:,} characters. Split it into several.")
    pieces = formula.strip().split('"')
    pieces[::2] = [piece.replace("^", "**") for piece in pieces[::2]]
    if "\\" in formula:
        raise InputError("holds a backslash. Divide with /.")
    try:
        return _tree(ast.parse('"'.join(pieces), mode="eval").body, 0)
    except (SyntaxError, RecursionError, MemoryError, OverflowError, UnicodeError) as error:
        raise InputError(
            f"cannot be read: {getattr(error, 'msg', error)}. Write it like thickness * (1 - sw)."
        ) from None


def _tree(node: ast.expr, depth: int) -> Tree:
    if depth > MAX_DEPTH:
        raise InputError(f"is nested more than {MAX_DEPTH} deep. Split it into several.")

    def apply(operator: Callable[..., Any], *arguments: ast.expr) -> Tree:
        return operator, *(_tree(argument, depth + 1) for argument in arguments)

    match node:
        case ast.Name(name) | ast.Constant(str(name)):
            return name
        case ast.Constant(int(value) | float(value)):
            return float(value)
        case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
            return apply(_OPERATORS[type(operator)], left, right)
        case ast.UnaryOp(operator, operand) if type(operator) in _OPERATORS:
            return apply(_OPERATORS[type(operator)], operand)
        case ast.Compare(left, [comparison], [right]) if type(comparison) in _OPERATORS:
            return apply(_OPERATORS[type(comparison)], left, right)
        case ast.BoolOp(joint, values):
            return apply(lambda *all: functools.reduce(_OPERATORS[type(joint)], all), *values)
        case ast.Call(ast.Name(name), arguments, []):
            if name not in _FUNCTIONS:
                raise InputError(f'there is no function "{name}". {suggest(name, _FUNCTIONS)}')
            if len(arguments) != _FUNCTIONS[name][1]:
                raise InputError(f"{name} takes {_FUNCTIONS[name][1]} values, and is given {len(arguments)}.")
            return apply(_FUNCTIONS[name][0], *arguments)
    raise InputError(
        f"{ast.unparse(node)[:60]} is not allowed. Use numbers, names, + - * / ^, comparisons and functions."
    )


def names_in(tree: Tree) -> set[str]:
    return (
        set().union(*map(names_in, tree[1:])) if isinstance(tree, tuple) else {tree} if isinstance(tree, str) else set()
    )


def evaluate(tree: Tree, values: Mapping[str, Any]) -> np.ndarray:
    if isinstance(tree, tuple):
        return np.asarray(tree[0](*(evaluate(branch, values) for branch in tree[1:])), np.float32)
    return np.asarray(values[tree] if isinstance(tree, str) else tree, np.float32)


class Derived(Spec):
    name: str = setting(title="Name", tip="What the result is called.", min_length=1)
    formula: str = setting(
        title="Formula",
        tip='Such as thickness * porosity * (1 - sw). It takes + - * / ^, comparisons, "and", "or", "not", and '
        f"{', '.join(_FUNCTIONS)}. Put names with blanks, and facies names, in double quotes.",
    )

    @field_validator("formula")
    @classmethod
    def _parses(cls, formula: str) -> str:
        parse(formula)
        return formula


class DerivedArray:
    """Stands in for a (realizations, cells) array, and works out only the part that is asked for.

    A cell outside the domain, or where the formula has no finite value, is NaN.
    """

    dtype = np.dtype(np.float32)

    def __init__(self, tree: Tree, arrays: Mapping[str, np.ndarray], codes: Mapping[str, int]) -> None:
        self._first = next(iter(arrays.values()))
        self._tree, self._codes, self.shape = tree, codes, self._first.shape
        self._arrays = {name: arrays[name] for name in names_in(tree) & set(arrays)}

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> np.ndarray:
        with np.errstate(all="ignore"):
            values = evaluate(self._tree, {**self._codes, **{name: array[key] for name, array in self._arrays.items()}})
        return np.where(np.isfinite(values) & np.isfinite(self._first[key]), values, np.nan)

    def __iter__(self) -> Iterator[np.ndarray]:
        return (self[row] for row in range(len(self)))


def with_derived(
    arrays: Mapping[str, np.ndarray], derived: Sequence[Derived], categories: Sequence[Category]
) -> dict[str, np.ndarray]:
    """The arrays, and after them the derived ones, each of which may use those before it."""
    arrays, codes = dict(arrays), {each.label: each.code for each in categories}
    for number, each in enumerate(derived, 1):
        with under(f"derived.{number}"):
            if each.name in arrays:
                raise InputError(f'"{each.name}" is taken. Choose another name.', "name")
            tree = parse(each.formula)
            for name in sorted(names_in(tree) - {*arrays, *codes}):
                raise InputError(f'there is no variable "{name}". {suggest(name, arrays)}', "formula")
        arrays[each.name] = cast(np.ndarray, DerivedArray(tree, arrays, codes))
    return arrays
