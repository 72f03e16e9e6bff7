"""What a user can say about how a table is to be read."""

from typing import Literal

from geosimgui.base.spec import Spec, setting

LAYOUT_KEYS = ("delimiter", "decimal", "header", "skip", "encoding", "sheet")  # of `TableOptions`


class ColumnRule(Spec):
    name: str
    missing: tuple[str | float, ...] = ()  # further codes that mean "not measured"
    keep: tuple[str | float, ...] = ()  # usual codes that are real values here
    text: bool = False
    decimal: Literal[".", ","] | None = None  # where it is not that of the rest of the file
    limit: float | None = setting(
        None,
        title="Detection limit",
        tip='For the non-detects that state none, such as "ND" and "<LOD".',
        gt=0,
    )
    non_detects: tuple[str, ...] = ()  # further words that mean "below detection"
    negative_limits: bool = False  # -0.01 means below 0.01
    flags: str | None = None  # a column of qualifiers, such as U, in whose rows the value is the limit


class TableOptions(Spec):
    delimiter: Literal[",", ";", "\t", "|", " "] | None = setting(
        None,
        title="Separator",
        tip="What stands between the columns.",
        labels={",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar", " ": "Blanks"},
        advanced=True,
    )
    decimal: Literal[".", ","] | None = setting(
        None, title="Decimal mark", tip="1.5 or 1,5.", labels={".": "Point", ",": "Comma"}, advanced=True
    )
    header: bool | None = setting(None, title="Has names", tip="Whether a row names the columns.", advanced=True)
    skip: int = setting(0, title="Skip", tip="Lines to pass over at the top.", unit="lines", advanced=True, ge=0)
    encoding: Literal["utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp850", "mac-roman", "gbk", "cp932"] | None = (
        setting(None, title="Encoding", tip="Change it if accents in names look wrong.", advanced=True)
    )
    sheet: str | None = setting(
        None,
        title="Sheet or layer",
        tip="The sheet of a workbook, or the layer of a GeoPackage, to read.",
        advanced=True,
    )
    below_detection: Literal["half", "limit", "zero", "missing", "draw"] = setting(
        "half",
        title="Non-detects are",
        tip='What an entry such as "<0.01", "0.01 U" or "ND" becomes. Drawing gives each realization its own '
        "value below the limit, in keeping with the samples around.",
        labels={"half": "Half the limit", "limit": "The limit", "draw": "Drawn below the limit"},
    )
    column: tuple[ColumnRule, ...] = ()

    def rule(self, name: str) -> ColumnRule:
        return next((rule for rule in self.column if rule.name == name), ColumnRule(name=name))

    def with_rule(self, rule: ColumnRule) -> tuple[ColumnRule, ...]:
        """The rules, with `rule` in place of its column's."""
        return tuple(({other.name: other for other in self.column} | {rule.name: rule}).values())
