"""What a user can say about how a table is to be read."""

from typing import Literal

from geosimgui.base.spec import Spec, setting


class ColumnRule(Spec):
    name: str
    missing: tuple[str | float, ...] = ()  # further codes that mean "not measured"
    keep: tuple[str | float, ...] = ()  # usual codes that are real values here
    text: bool = False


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
    sheet: str | None = setting(None, title="Sheet", tip="The sheet of a workbook to read.", advanced=True)
    below_detection: Literal["half", "limit", "zero", "missing"] = setting(
        "half",
        title="Below detection",
        tip='What an entry such as "<0.01" becomes.',
        labels={"half": "Half the limit", "limit": "The limit"},
        advanced=True,
    )
    column: tuple[ColumnRule, ...] = ()

    def rule(self, name: str) -> ColumnRule:
        return next((rule for rule in self.column if rule.name == name), ColumnRule(name=name))

    def with_rule(self, rule: ColumnRule) -> tuple[ColumnRule, ...]:
        """The rules, with `rule` in place of its column's."""
        return (*(other for other in self.column if other.name != rule.name), rule)
