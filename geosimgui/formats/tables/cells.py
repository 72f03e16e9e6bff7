"""From a column's cells, as text, to numbers, categories and missing values."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from geosimgui.base.errors import InputError, Question
from geosimgui.base.table import Column
from geosimgui.formats.tables.column_roles import ROLES, named_like
from geosimgui.formats.tables.options import TableOptions

MAX_COLUMNS = 16_384
EMPTY = "empty or NA"
NO_VALUE = {"", "-", "--", ".", "?", "na", "n/a", "n.a.", "<na>", "nan", "null", "none", "\\n", "nd", "n.d.", "ns"}
NO_VALUE |= {"#n/a", "#div/0!", "#value!", "#ref!", "#num!"}
_CODES = (-99.0, -999.0, -999.25, -999.99, -9999.0, -99999.0, -9966699.0)
_HUGE = 1e20

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII)
_FORTRAN = re.compile(r"([+-]?\d*\.\d*)([+-]\d+)", re.ASCII)
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{group}' \xa0\u202f’]\d{{3}})+(\{mark}\d*)?")
    for mark, group in (".,", ",.")
}


@dataclass(eq=False)
class Cells:
    """A table split into columns, each a list of texts or an array already parsed."""

    names: list[str]
    columns: list[Sequence[str] | np.ndarray]
    lines: Sequence[int] = ()  # where each row is in the file
    units: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    header: str = ""


def number(text: str, decimal: str = ".") -> float | None:
    """The number that a cell holds, if it holds one.

    >>> number("1.5D3"), number("1.5+3"), number("1.234,5", ","), number("1_0")
    (1500.0, 1500.0, 1234.5, None)
    """
    text = text.strip().lower().replace("−", "-").replace("d", "e")
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^\d+\-{decimal}]", "", text)
    if decimal == ",":
        text = text.replace(".", "x").replace(",", ".")
    if fortran := _FORTRAN.fullmatch(text):
        text = "e".join(fortran.groups())
    return float(text) if _PLAIN.fullmatch(text) else None


def looks_numeric(text: str) -> bool:
    bare = text.strip().lstrip("<>")
    return number(bare) is not None or number(bare, ",") is not None


def is_blank(text: str) -> bool:
    return text.strip().lower() in NO_VALUE


def check_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(f"there are {columns:,} columns and the limit is {MAX_COLUMNS:,}. Split the file.")


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The marks that some text can only be read with, and "?" if one reads differently with each."""
    marks = set()
    for text in texts:
        if "," in text or "." in text:
            point, comma = (number(text.strip().lstrip("<>"), mark) for mark in ".,")
            if point != comma:
                marks.add("." if comma is None else "," if point is None else "?" if "," in text else "")
    return marks - {""}


def to_columns(cells: Cells, options: TableOptions) -> list[Column]:
    names, notes = _distinct(cells.names)
    cells.notes += notes
    for rule in options.column:
        if rule.name not in names:
            raise InputError(f'there is a rule for column "{rule.name}", which the file lacks. Remove it.', "column")
    plain = [_all_plain(column) if options.decimal != "," else None for column in cells.columns]
    # A thousand distinct cells settle the mark; a later one that disagrees is reported as unreadable.
    texts_of = [() if isinstance(column, np.ndarray) else column for column in cells.columns]
    has_commas = any("," in "".join(column) for column, values in zip(texts_of, plain, strict=True) if values is None)
    marks = [decimal_marks(list(dict.fromkeys(column))[:1000] if has_commas else ()) for column in texts_of]
    in_file = set().union(*marks) - {"?"}
    columns = []
    for index, (name, texts) in enumerate(zip(names, cells.columns, strict=True)):
        certain = marks[index] - {"?"} or in_file
        if options.decimal is None and "?" in marks[index] and len(certain) != 1:
            example = next(text for text in texts if "," in text)
            raise Question(
                f'in column "{name}", "{example}" may have a decimal comma or a thousands separator.',
                'Say which: decimal = "," or ".".',
                {"Commas mark decimals": {"decimal": ","}, "Commas separate thousands": {"decimal": "."}},
            )
        decimal = options.decimal or ("," if certain == {","} else ".")
        unit = cells.units[index].strip().strip("()[]") if index < len(cells.units) else ""
        values = texts if isinstance(texts, np.ndarray) else plain[index] if decimal == "." else None
        if values is None or options.rule(name).text:
            columns.append(_from_text(name, unit, list(map(str, texts)), cells.lines, decimal, options))
        else:
            columns.append(_with_codes(name, unit, values, options, {EMPTY: int(np.isnan(values).sum())}, ()))
    return columns


def _all_plain(texts: Sequence[str] | np.ndarray) -> np.ndarray | None:
    try:
        return None if isinstance(texts, np.ndarray) or "_" in "".join(texts) else np.array(texts, dtype=float)
    except ValueError:
        return None


def _distinct(names: list[str]) -> tuple[list[str], list[str]]:
    taken: dict[str, None] = {}
    notes, repeats = [], Counter[str]()
    for index, given in enumerate(names, 1):
        name = base = " ".join(given.split()) or f"Column {index}"
        while name in taken:
            repeats[base] += 1
            name = f"{base} ({repeats[base] + 1})"
        if name != base:
            notes.append(f'Column {index} repeats the name "{base}", and is called "{name}".')
        taken[name] = None
    return list(taken), notes


def _from_text(
    name: str, unit: str, texts: list[str], lines: Sequence[int], decimal: str, options: TableOptions
) -> Column:
    rule, counts = options.rule(name), Counter(texts)
    missing = Counter[str]()
    censored = Counter[str]()
    meaning = dict[str, float]()
    words = []
    share = {"half": 0.5, "limit": 1.0, "zero": 0.0, "missing": math.nan}[options.below_detection]
    for text, count in counts.items():
        bare = text.strip()
        value = number(bare[1:] if bare[:1] in "<>" else bare, decimal)
        if bare in rule.missing or (is_blank(bare) and bare not in rule.keep):
            missing[bare if bare in rule.missing else EMPTY] += count
        elif value is None:
            words.append(text)
        else:
            meaning[text] = value * share if bare[0] == "<" else value
            censored[bare[0]] += count
    in_words, in_numbers = (sum(counts[text] for text in group) for group in (words, meaning))
    if rule.text or in_words > in_numbers or (words and named_like([name], ROLES["hole"])):
        labels = sorted({text.strip() for text in [*words, *meaning]})
        codes = {label: float(code) for code, label in enumerate(labels)}
        return Column(
            name,
            np.array([codes.get(text.strip(), np.nan) for text in texts]),
            tuple(labels),
            unit,
            dict(missing),
            (),
            _look_alikes(name, labels),
        )
    if words:
        row, strays = texts.index(words[0]), [word.strip() for word in words]
        raise Question(
            f'line {lines[row] if lines else row + 1}: column "{name}" holds numbers, but also "{strays[0][:40]}" '
            f"(cells with text: {in_words:,}).",
            "Mend the file, list that text as missing, or read the column as text.",
            {
                "That text means missing": {
                    "column": options.with_rule(rule.replace(missing=[*rule.missing, *strays]))
                },
                "The column is text": {"column": options.with_rule(rule.replace(text=True))},
            },
        )
    taken = {"half": "half the limit", "limit": "the limit"}.get(options.below_detection, options.below_detection)
    notes = [
        f'Values {side} a detection limit in "{name}", taken as {reading}: {censored[sign]:,}.'
        for sign, side, reading in (("<", "below", taken), (">", "above", "the limit"))
        if censored[sign]
    ]
    return _with_codes(name, unit, np.array([meaning.get(text, np.nan) for text in texts]), options, missing, notes)


def _look_alikes(name: str, labels: list[str]) -> tuple[str, ...]:
    """A note on the first two categories that differ only in case, width or a full stop."""
    seen: dict[str, str] = {}
    for label in labels:
        if (first := seen.setdefault(unicodedata.normalize("NFKC", label).casefold().rstrip("."), label)) != label:
            return (f'In "{name}", "{first}" and "{label}" are read as different categories.',)
    return ()


def _with_codes(
    name: str, unit: str, values: np.ndarray, options: TableOptions, missing: dict[str, int], notes: Sequence[str]
) -> Column:
    """Blank out the numbers that stand for "not measured"."""
    rule = options.rule(name)
    missing = {code: count for code, count in missing.items() if count}
    if not rule.missing and np.fmin.reduce(values) >= 0 and np.fmax.reduce(values) < _HUGE:
        return Column(name, np.require(values, requirements=["C", "W"]), (), unit, missing, (), tuple(notes))
    negatives, repeats = np.unique(values[values < 0], return_counts=True)
    ordinary = negatives[~np.isin(negatives, _CODES) & (negatives > -_HUGE)]
    # Among coordinates or depths on both sides of it, or close to it, -99 is a value like any other.
    codes = [code for code in _CODES if code in negatives and not (len(ordinary) and ordinary[0] < 0.8 * code)]
    codes += np.unique(values[np.abs(values) >= _HUGE]).tolist()
    codes += [code for code in rule.missing if not isinstance(code, str)]
    values = np.array(values)
    for code in codes:
        if (code not in rule.keep or math.isinf(code)) and (found := values == code).any():
            missing[f"{code:.10g}"] = int(found.sum())
            values[found] = np.nan
    left = ~np.isin(negatives, [*codes, *(code for code in rule.keep if not isinstance(code, str))])
    lone = left.sum() == 1 and (values > 0).any()
    doubtful = (
        left
        & (repeats > 1)
        & (lone | (np.isin(negatives, _CODES) & (repeats > 4 * repeats.mean() if len(repeats) else False)))
    )
    flags = [
        f'"{name}" holds {code:g} in {count:,} rows. If that means "not measured", mark it as missing.'
        for code, count in zip(negatives[doubtful], repeats[doubtful], strict=True)
    ]
    return Column(name, values, (), unit, missing, tuple(negatives[doubtful].tolist()), (*notes, *flags))
