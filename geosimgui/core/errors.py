"""The one error that bad input raises."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the remedy.

    `field` is the dotted recipe key at fault, if there is one, so that the window can show the message beside it.
    """

    def __init__(self, message: str, field: str = "") -> None:
        super().__init__(message)
        self.field = field


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to a wrong one, or lists them all.

    >>> suggest("nuget", ["nugget", "structures"])
    'Did you mean "nugget"?'
    """
    by_lower_case = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.5)
    if nearest:
        return f'Did you mean "{by_lower_case[nearest[0]]}"?'
    return "Choose from " + ", ".join(f'"{name}"' for name in by_lower_case.values()) + "."
