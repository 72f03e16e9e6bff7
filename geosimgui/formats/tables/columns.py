"""From a table's cells to columns of numbers, names and categories."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from geosimgui.base.errors import InputError, Question, suggest
from geosimgui.base.table import Column, Offer
from geosimgui.base.table_options import TableOptions
from geosimgui.formats.tables import non_detects
from geosimgui.formats.tables.cells import EMPTY, Cells, Stored, is_blank, number
from geosimgui.formats.tables.column_roles import holds_names, is_coordinate
from geosimgui.formats.tables.missing_codes import without_codes

_ABOVE = re.compile(r"(?:>=?|≥)(.+)")
_ESTIMATED = re.compile(r"(.*\d)(?:\s+J|(?<=[.,]\d)J|(?<=[.,]\d\d)J|(?<=[.,]\d{3})J)[+-]?")
_WHOLE = re.compile(r"-?(0|[1-9]\d{0,11})(\.0*)?|-?\d?\.\d+[eEdD][+-]\d+", re.ASCII)


def to_columns(cells: Cells, options: TableOptions, names_in: Collection[str] = ()) -> list[Column]:
    """`names_in` are columns known to hold names, whatever they are called."""
    names, notes = _distinct(cells.names)
    cells.notes += notes
    tidied = dict(zip(cells.aliases, names, strict=False))
    options = options.replace(column=[rule.replace(name=tidied.get(rule.name, rule.name)) for rule in options.column])
    for rule in options.column:
        for name in filter(None, (rule.name, rule.flags)):
            if name not in names:
                raise InputError(
                    f'there is a rule for column "{name}", which the file lacks. {suggest(name, names)}', "column"
                )
    named = [name in names_in or holds_names(name) for name in names]
    plain = [_all_plain(column) for column in cells.columns]
    marks = zip(names, _decimals(cells, names, named, plain, options), strict=True)
    decimals = [options.rule(name).decimal or mark for name, mark in marks]
    columns = []
    for index, (name, texts, values) in enumerate(zip(names, cells.columns, plain, strict=True)):
        rule = options.rule(name)
        if rule.text:
            column = _text(name, _texts(texts), options)
        elif isinstance(texts, np.ndarray) or (values is not None and decimals[index] == "."):
            values = np.asarray(texts if values is None else values)
            gaps = int(np.isnan(values).sum())
            column = Column(name, values, missing={EMPTY: gaps} if gaps else {})
        else:
            column = _parsed(name, texts, cells.lines, decimals[index], options)
            column = _with_points_doubted(column, texts, decimals[index], options)
        if named[index] and not rule.text and not isinstance(texts, np.ndarray):
            column = _as_typed(column, texts, options)
        if not column.labels and not (named[index] and not (column.values < 0).any() and not rule.missing):
            column = without_codes(column, rule)
        unit = cells.units[index].strip().strip("()[]").strip("-–—=") if index < len(cells.units) else ""
        columns.append(replace(column, unit=unit, alias=cells.aliases[index] if cells.aliases else ""))
    return [_censored(index, columns, cells, options) for index in range(len(columns))]


def _texts(cells: Sequence[str] | np.ndarray) -> Sequence[str]:
    return [f"{value:.15g}" for value in cells] if isinstance(cells, np.ndarray) else cells


def _all_plain(texts: Sequence[str] | np.ndarray) -> np.ndarray | None:
    try:
        return None if isinstance(texts, np.ndarray) or "_" in "".join(texts) else np.array(texts, dtype=float)
    except ValueError:
        return None


def _bare(text: str) -> str:
    """Without what says that it is a limit."""
    return non_detects.stated_limit(text) or text.strip().lstrip(">≥=")


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The marks that some text can only be read with, and "?" if one reads differently with each."""
    marks = set()
    for text in texts:
        if "," in text or "." in text:
            point, comma = (number(_bare(text), mark) for mark in ".,")
            if point != comma:
                marks.add("." if comma is None else "," if point is None else "?" if "," in text else "")
    return marks - {""}


def _decimals(
    cells: Cells, names: list[str], named: list[bool], plain: list[np.ndarray | None], options: TableOptions
) -> list[str]:
    """Each column's decimal mark: its own where that is certain, or else the rest of the file's."""
    if options.decimal:
        return [options.decimal] * len(names)
    columns = [
        ()
        if isinstance(column, np.ndarray) or is_named or options.rule(name).text or options.rule(name).decimal
        else column
        for name, column, is_named in zip(names, cells.columns, named, strict=True)
    ]
    if not any("," in "".join(column) for column, values in zip(columns, plain, strict=True) if values is None):
        return ["."] * len(names)
    # A thousand distinct cells settle the mark; a later one that disagrees is reported as unreadable.
    typed = [list(dict.fromkeys(text for text in column if not isinstance(text, Stored)))[:1000] for column in columns]
    marks = [decimal_marks(texts) for texts in typed]
    in_file, decimals = set().union(*marks) - {"?"}, []
    for name, texts, own in zip(names, typed, marks, strict=True):
        certain = own - {"?"} or in_file
        if "?" in own and len(certain) != 1:
            example = next(text for text in texts if "," in text)
            raise Question(
                f'in column "{name}", "{example}" may have a decimal comma or a thousands separator.',
                'Say which: decimal = "," or ".".',
                {"Commas mark decimals": {"decimal": ","}, "Commas separate thousands": {"decimal": "."}},
            )
        decimals.append("," if certain == {","} else ".")
    return decimals


def _with_points_doubted(column: Column, texts: Sequence[str], decimal: str, options: TableOptions) -> Column:
    """A note and a way back, where only other columns say that the point in 512.345 separates thousands."""
    if decimal != "," or options.decimal or options.rule(column.name).decimal or column.labels:
        return column
    typed = [text.strip() for text in dict.fromkeys(texts) if not isinstance(text, Stored)]
    if decimal_marks(typed) or not (example := next((text for text in typed if re.search(r"\d\.\d", text)), None)):
        return column
    note = f'In "{column.name}", {example} is read as {example.replace(".", "")}, as other columns have decimal commas.'
    offer = Offer(
        f"Points in {column.name} mark decimals", "Read this column alone with decimal points.", {"decimal": "."}
    )
    return replace(column, notes=(*column.notes, note), offers=(*column.offers, offer))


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


def _text(name: str, texts: Sequence[str], options: TableOptions) -> Column:
    rule, missing, labels = options.rule(name), Counter[str](), set()
    for text, count in Counter(texts).items():
        bare = text.strip()
        if bare in rule.missing or (is_blank(bare) and bare not in rule.keep):
            missing[bare if bare in rule.missing else EMPTY] += count
        else:
            labels.add(bare)
    codes = {label: float(code) for code, label in enumerate(sorted(labels))}
    values = np.array([codes.get(text.strip(), np.nan) for text in texts])
    return Column(name, values, tuple(codes), missing=dict(missing), notes=_look_alikes(name, codes))


def _as_typed(column: Column, texts: Sequence[str], options: TableOptions) -> Column:
    """Names such as 007, 19E01 and 1.10 stay text. Plain whole numbers lose nothing as numbers, and stay those."""
    if column.labels:
        return replace(column, notes=_look_alikes(column.name, column.labels), offers=())
    spellings = {text.strip() for text in set(texts) if not is_blank(text)}
    numbers = column.values[~np.isnan(column.values)]
    whole = all(map(_WHOLE.fullmatch, spellings)) and np.isfinite(numbers).all() and not (numbers % 1).any()
    if whole and column.limits is None:
        return column
    as_numbers = without_codes(column, options.rule(column.name)).values if column.limits is None else None
    return replace(_text(column.name, texts, options), as_numbers=as_numbers)


def _parsed(name: str, given: Sequence[str], lines: Sequence[int], decimal: str, options: TableOptions) -> Column:
    """Numbers, with gaps and non-detects among them; or text, if any cell is none of these."""
    rule = options.rule(name)
    # A workbook's number is written with the column's mark, and so is read back as the number that it was.
    texts = (
        [text.replace(".", ",") if isinstance(text, Stored) else text for text in given] if decimal == "," else given
    )
    counts = Counter(texts)
    values = {text: value for text in counts if (value := number(text, decimal)) is not None}
    among_numbers = bool(values) or any(re.search(r"\d[.,]\d|\d\s+[uU]|<", text) for text in counts)
    missing, kinds, limits, words = Counter[str](), Counter[str](), dict[str, float](), list[str]()
    for text, count in counts.items():
        bare = text.strip()
        if bare in rule.missing:
            missing[bare] += count
            values.pop(text, None)
        elif text in values:
            continue
        elif bare in rule.keep:
            words.append(text)
        elif bare in rule.non_detects or (stated := non_detects.stated_limit(bare, among_numbers)) == "":
            limits[text] = np.inf
        elif stated and (limit := number(stated, decimal)) is not None and np.isfinite(limit):
            limits[text] = limit
        elif is_blank(bare):
            missing[EMPTY] += count
        elif (mark := _ABOVE.fullmatch(bare) or _ESTIMATED.fullmatch(bare)) and (
            value := number(mark[1], decimal)
        ) is not None:
            values[text] = value
            kinds["above" if mark.re is _ABOVE else "estimated"] += count
        elif bare[0] == "<" and (value := number(bare[1:], decimal)) is not None:  # a limit with a sign
            limits[text] = value
        else:
            words.append(text)
    if words:
        column, in_words = _text(name, given, options), sum(counts[text] for text in words)
        in_numbers = sum(counts[text] for text in (*values, *limits)) if values else 0
        return column if in_words > in_numbers else _with_doubt(column, words, in_words, texts, lines, options)
    notes = {
        f'Values above a detection limit in "{name}", taken as the limit: {kinds["above"]:,}.': kinds["above"],
        f'Values in "{name}" marked J, for estimated, taken as they are: {kinds["estimated"]:,}.': kinds["estimated"],
    }
    return Column(
        name,
        np.array([values.get(text, np.nan) for text in texts]),
        missing=dict(missing),
        notes=tuple(note for note, count in notes.items() if count),
        limits=np.array([limits.get(text, np.nan) for text in texts]) if limits else None,
    )


def _with_doubt(
    column: Column, words: list[str], count: int, texts: Sequence[str], lines: Sequence[int], options: TableOptions
) -> Column:
    """A column of numbers with some words among them is text, until its numbers are wanted."""
    name, rule, row = column.name, options.rule(column.name), texts.index(words[0])
    strays, line = [word.strip() for word in words], lines[row] if lines else row + 1
    missing, below = {"missing": (*rule.missing, *strays)}, {"non_detects": (*rule.non_detects, *strays)}
    answers: dict[str, dict[str, Any]] = {
        "That text means missing": missing,
        "It means below detection": below,
        "The column is text": {"text": True},
    }
    doubt = Question(
        f'line {line}: column "{name}" holds numbers, but also "{strays[0][:40]}" (cells with text: {count:,}).',
        "Mend the file, list that text as missing, or read the column as text.",
        {label: {"column": options.with_rule(rule.replace(**keys))} for label, keys in answers.items()},
    )
    note = f'"{name}" is read as text, as line {line} holds "{strays[0][:40]}" among its numbers.'
    offer = Offer(f"Text in {name} is missing", "Read the column as numbers, without those cells.", missing)
    return replace(column, doubt=doubt, notes=(note,), offers=(offer,))


def _look_alikes(name: str, labels: Iterable[str]) -> tuple[str, ...]:
    """A note on the first two categories that differ only in case, width or a full stop."""
    seen: dict[str, str] = {}
    for label in labels:
        if (first := seen.setdefault(unicodedata.normalize("NFKC", label).casefold().rstrip("."), label)) != label:
            return (f'In "{name}", "{first}" and "{label}" are read as different categories.',)
    return ()


def _censored(index: int, columns: list[Column], cells: Cells, options: TableOptions) -> Column:
    """A column with its non-detects filled in, or with an offer to read some values as such."""
    column = columns[index]
    rule, flagged = options.rule(column.name), None
    if column.labels:
        return column
    if non_detects.may_be_flags(column) and np.isnan(column.values).all():
        return replace(column, limits=None, missing={EMPTY: len(column.values)})
    if rule.flags:
        other = [each.name for each in columns].index(rule.flags)
        flagged = non_detects.flagged_rows(columns[other], list(_texts(cells.columns[other])))
    if rule.flags or rule.negative_limits or column.limits is not None:
        column = non_detects.with_non_detects(column, options, flagged)
    if is_coordinate(column.name) or holds_names(column.name) or non_detects.may_be_flags(column):
        return column
    for other in (index + 1, index - 1) if not rule.flags else ():
        # A column of qualifiers goes with the values before it, or failing those, with the values after it.
        if not 0 <= other < len(columns) or not non_detects.may_be_flags(columns[other]):
            continue
        if other < index and other and not columns[other - 1].labels and not is_coordinate(columns[other - 1].name):
            continue
        if (marked := non_detects.flagged_rows(columns[other], list(_texts(cells.columns[other])))).any():
            return non_detects.with_flags_offered(column, columns[other], marked)
    return non_detects.with_negative_limits_offered(column)
