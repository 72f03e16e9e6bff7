"""Results below a detection limit, in the ways that laboratories write them."""

import math
import re
import unicodedata
from dataclasses import replace

import numpy as np

from geosimgui.base.errors import Caution
from geosimgui.base.table import Column, Offer
from geosimgui.base.table_options import TableOptions

_LIMIT = r"(\d[\d.,]*(?:e[+-]?\d+)?|[.,]\d+)"
_UNIT = r"(?:pp[mbt]|%|[mμun]?g/(?:l|kg|g|t))?"
_NAMED = r"(?:l?lo[dqr]|[milrs]?dl|m?rl|[pe]?ql|l?ld|l[cq]|bg|nw?g|(?:detection|reporting)(?:limit)?|limit(?:of\w+)?)"
_WORD = (
    rf"(?:n[dn]|no[nt]e?detect(?:ed|able|s)?|undetected|b[dqr]l|bmdl|blo?[dq]|nodetectado"
    rf"|(?:<=?|lt|below(?:the)?|lessthan|under){_NAMED})"
)
_LESS = r"(?:<=?|=<|≤|lt|lessthan|below)"
# Blanks, and the marks within abbreviations, have been taken out of what these are matched with.
_PLAINLY = re.compile(
    rf"{_WORD}|{_WORD}?[(\[@:]?{_LESS}{_LIMIT}{_UNIT}[)\]]?(?:\(?(?:u|uj|{_WORD}|{_NAMED})\)?)?"
    rf"|{_WORD}(?:[(\[@:=]|at)?{_LIMIT}{_UNIT}[)\]]?|{_LIMIT}\(?(?:{_WORD}|<)\)?"
)
_AMONG_NUMBERS = re.compile(rf"u|uj|bd|<|{_NAMED}|{_LIMIT}\(?(?:u|uj|ju|ub|u\*)\)?|[ul](\d*[.,]\d+)")
_MARKS = re.compile(r"\s|(?<=[a-z])[./_-](?=[a-z]|$)(?<!g/)")
_FLAG_NAME = re.compile(r"qual|flag|remark|rmk|censor|detect|operator|prefix|(^|[ _])(q|nd)$", re.I)
_ROUND = (1, 1.5, 2, 2.5, 3, 4, 5)
_SHARES = {"half": 0.5, "limit": 1.0, "zero": 0.0, "missing": math.nan, "draw": 0.5}
_TAKEN = {"half": "taken as half the limit", "limit": "taken as the limit", "zero": "taken as zero"}
_TAKEN |= {"missing": "taken as missing", "draw": "drawn below the limit in each realization"}


def stated_limit(text: str, among_numbers: bool = True) -> str | None:
    """The limit that a non-detect states, "" if it states none, and None if the text is no non-detect.

    Some spellings, such as "U", could as well be names, and count only `among_numbers`.

    >>> [stated_limit(text) for text in ("< 0.05", "0,05 U", "ND (0.1)", "b.d.l.", "<LOD", "sand")]
    ['0.05', '0,05', '0.1', '', '', None]
    """
    if len(text) > 40:
        return None
    bare = _MARKS.sub("", unicodedata.normalize("NFKC", text).lower())
    bare = bare if bare.endswith("u*") else re.sub(r"\*+$|(?<=\d)j$" if "<" in bare else r"\*+$", "", bare)  # footnotes
    found = _PLAINLY.fullmatch(bare) or (among_numbers and _AMONG_NUMBERS.fullmatch(bare))
    return next(filter(None, found.groups()), "") if found else None


def with_non_detects(column: Column, options: TableOptions, flagged: np.ndarray | None = None) -> Column:
    """Give the non-detects their values, and a note. `column.limits` are those that the cells state.

    In the rows that another column has `flagged`, the value is the limit.
    """
    rule, values, name = options.rule(column.name), column.values, column.name
    limits = np.full(len(values), np.nan) if column.limits is None else column.limits.copy()
    if rule.negative_limits:
        limits = np.where(values < 0, -values, limits)
    if flagged is not None:
        limits = np.where(flagged & np.isnan(limits), np.where(values > 0, values, np.inf), limits)
    below, unstated = ~np.isnan(limits), np.isinf(limits)
    if not below.any():
        return column
    stated, counts = np.unique(limits[np.isfinite(limits)], return_counts=True)
    fallback = rule.limit or (float(stated[counts.argmax()]) if len(stated) else None)
    notes, offers, missing = list[str](), [], dict(column.missing)
    if fallback is not None:
        limits[unstated] = fallback
    known = np.isfinite(limits)
    values = np.where(below, np.where(known, limits, np.nan) * _SHARES[options.below_detection], values)
    if lost := int(np.isnan(values[below]).sum()):
        missing["non-detect"] = lost
    if fallback is None and options.below_detection == "zero":
        values[below] = 0
        del missing["non-detect"]
    if fallback is None and options.below_detection in ("half", "limit", "draw"):
        text = f'Non-detects in "{name}" with no detection limit, left out: {lost:,}. That makes the mean too high.'
        notes.append(Caution(f"{text} Give the limit to keep them as low values."))
        if (values > 0).any():
            lowest = float(values[values > 0].min())
            tip = "Keep the non-detects, with the lowest value that was measured as their detection limit."
            offers.append(Offer(f"The limit of {name} is {lowest:g}", tip, {"limit": lowest}))
    else:
        note = f'Non-detects in "{name}", {_TAKEN[options.below_detection]}: {below.sum():,}.'
        if unstated.any() and fallback is not None:
            source = "as you gave it" if rule.limit else "the commonest in the column"
            note += f" The limit is {fallback:g}, {source}, for the {unstated.sum():,} that state none."
        notes.append(note)
    return replace(
        column,
        values=values,
        limits=limits,
        missing=missing,
        notes=(*column.notes, *notes),
        offers=(*column.offers, *offers),
    )


def with_negative_limits_offered(column: Column) -> Column:
    """Assay databases write "below 0.01" as -0.01: a few small, round negatives among positive values."""
    values = column.values
    negative = values < 0
    if not negative.any() or not (values > 0).any():
        return column
    limits, others = np.unique(-values[negative]), values[values >= 0]
    if len(limits) > 8 or any(float(f"{limit:.5e}"[:7]) not in _ROUND for limit in limits):
        return column
    repeated = negative.sum() > len(limits) or limits[-1] <= min(others.min(), 1)
    if not repeated or limits[0] > np.median(others) or np.mean(others < limits[0]) > 0.1:
        return column
    listed = ", ".join(f"{-limit:g}" for limit in limits)
    note = Caution(
        f'"{column.name}" has {negative.sum():,} negative value{"s" * int(negative.sum() > 1)} ({listed}), read as '
        "they stand. Such values look like detection limits. If so, read them as non-detects."
    )
    tip = f"Read {-limits[0]:g} as a result below a detection limit of {limits[0]:g}."
    offer = Offer(f"Negatives in {column.name} are non-detects", tip, {"negative_limits": True})
    return replace(column, notes=(*column.notes, note), offers=(*column.offers, offer))


def flagged_rows(flags: Column, texts: list[str]) -> np.ndarray:
    """The rows that a column of qualifiers marks as non-detects. `texts` are its cells."""
    says_detected = re.search(r"(?<!non)(?<!non.)(?<!not.)detect(ed)?([ _]?flag)?$", flags.name, re.I)
    says_censored = re.search(r"censor|no[nt].?detect|(^|[ _])nd($|[ _])", flags.name, re.I)
    words = ("n", "no", "false", "0") if says_detected else ("y", "yes", "true", "1") if says_censored else ()
    marks = {text for text in set(texts) if text.strip().lower() in words or stated_limit(text) == ""}
    return np.array([text in marks for text in texts], bool)


def may_be_flags(column: Column) -> bool:
    return bool(_FLAG_NAME.search(column.name))


def with_flags_offered(column: Column, flags: Column, flagged: np.ndarray) -> Column:
    note = Caution(
        f'"{flags.name}" seems to mark {flagged.sum():,} values of "{column.name}" as non-detects. They are read as '
        "measured values unless you say so."
    )
    tip = "In the marked rows, the value is the detection limit."
    offer = Offer(f"{flags.name} marks non-detects", tip, {"flags": flags.name})
    return replace(column, notes=(*column.notes, note), offers=(*column.offers, offer))
