"""The two ways of naming an answer's low and high cases."""

from typing import Any, Literal

from geosimgui.base.spec import setting

LowCase = Literal["P10", "P90"]
SHARES = (0.1, 0.5, 0.9)  # of the realizations that lie below the low, the middle and the high case


def low_case_setting() -> Any:
    return setting(
        "P10",
        title="The low case is",
        tip="Statistics counts the realizations that give less, and petroleum those that give more. This names the "
        "cases of answers. Maps, block models and grade-tonnage curves always have P10 low.",
        labels={"P10": "P10 (statistics)", "P90": "P90 (petroleum)"},
    )


def case_names(low_case: LowCase) -> tuple[str, str, str]:
    """From low to high. Each name says which end it is, so that none can be misread.

    >>> case_names("P90")
    ('P90 (low)', 'P50', 'P10 (high)')
    """
    return f"{low_case} (low)", "P50", f"{'P90' if low_case == 'P10' else 'P10'} (high)"


def case_labels(low_case: LowCase) -> list[str]:
    """For the names of files and columns.

    >>> case_labels("P10")
    ['P10_low', 'P50', 'P90_high']
    """
    return [name.replace(" (", "_").rstrip(")") for name in case_names(low_case)]


def convention(low_case: LowCase) -> str:
    return f"{low_case} is the low case: nine realizations in ten give more."
