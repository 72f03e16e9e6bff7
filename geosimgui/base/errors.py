"""The one error that bad input raises."""

import difflib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the remedy.

    `field` is the dotted recipe key at fault, if there is one, so that the window can show the message beside it.
    """

    def __init__(self, message: str, field: str = "") -> None:
        super().__init__(message)
        self.field = field


class Question(InputError):
    """Input that can be read in several ways. Each answer is a label and the settings, under `field`, that give it."""

    def __init__(self, doubt: str, remedy: str, answers: Mapping[str, Mapping[str, Any]]) -> None:
        """`remedy` is worded for a recipe. The window shows the answers as buttons in its place."""
        super().__init__(f"{doubt} {remedy}")
        self._remedy, self.answers = remedy, answers
        self.about: object = None  # the settings of the file in doubt, from code that does not know their key

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return InputError, (str(self), self.field)  # from a cluster's worker, where no one can answer

    @property
    def doubt(self) -> str:
        return str(self).removesuffix(f" {self._remedy}")


class Caution(str):
    """A note on what probably makes the answer wrong until the user acts. The window shows it as a warning."""


@contextmanager
def under(field: str) -> Iterator[None]:
    """Blame an `InputError` raised inside on a key of the group `field`."""
    try:
        yield
    except InputError as error:
        error.field = ".".join(filter(None, [field, error.field]))
        raise


def describe(error: BaseException) -> str:
    """One message for the user."""
    if isinstance(error, InputError):
        return f"{error.field}: {error}" if error.field else str(error)
    if isinstance(error, MemoryError):
        return "The computer ran out of memory. Use larger cells, or close other programs."
    if isinstance(error, OSError):
        return f"{error.filename or 'The disk'}: {error.strerror or error}. Check the path and the free space."
    return f"Unexpected error ({type(error).__name__}): {error}"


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
