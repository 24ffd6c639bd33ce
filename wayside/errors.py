"""Errors that name a place and a cause."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from heapq import nsmallest

from wayside.vocabulary import meant_by, safe_guesses

MAX_ERRORS = 50
ENOUGH_ERRORS = 20
_MAX_COMPARED = 300
_VISIBLE = {
    code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160)) if code not in b"\t\n"
}
"""A message quotes what the user wrote, and a terminal would obey the control codes in that."""


@dataclass(frozen=True, order=True, slots=True)
class Place:
    file: str
    line: int = 0
    column: int = 0

    def __str__(self) -> str:
        return ":".join(str(part) for part in (self.file, self.line, self.column) if part)


class InputError(Exception):
    """Something the user can put right. Holds one message for each thing that is wrong."""

    def __init__(self, cause: str, place: Place | None = None) -> None:
        cause = cause.translate(_VISIBLE)
        super().__init__(cause)
        self.cause, self.place = cause, place
        self.messages = [f"{place}: {cause}" if place and place.file else cause]
        self.gathered: list[InputError] = []
        """The errors that it stands for, if it was raised for many."""

    def __str__(self) -> str:
        return "\n".join(self.messages)


class Problems:
    """Collects errors, so that one run reports many. It raises them once it has MAX_ERRORS."""

    def __init__(self) -> None:
        self._errors: list[InputError] = []

    def __len__(self) -> int:
        return len(self._errors)

    @property
    def enough(self) -> bool:
        """Whether there are so many that it is not worth looking for more."""
        return len(self._errors) >= ENOUGH_ERRORS

    def add(self, cause: str, place: Place | None) -> None:
        self.note(InputError(cause, place))

    def note(self, error: InputError) -> None:
        self._errors.append(error)
        if len(self._errors) >= MAX_ERRORS:
            self.raise_any()

    def __enter__(self) -> None:
        """Note an InputError raised in the block, and go on after the block."""

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool | None:
        if isinstance(error, InputError):
            self.note(error)
            return True
        return None

    def raise_any(self) -> None:
        if self._errors:
            every = InputError(self._errors[0].cause)
            every.messages = list(dict.fromkeys(m for e in self._errors for m in e.messages))
            every.gathered = [each for e in self._errors for each in e.gathered or [e]]
            raise every


def warning(cause: str, place: Place | None = None) -> str:
    """The message about input that is taken, but is seldom meant."""
    return str(InputError(f"warning: {cause}", place))


def given_twice(what: str, place: Place | None = None) -> str:
    return warning(f"{what} is given twice, and only the last counts", place)


def suggest(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """The tail of a message about an unknown word: the one likely meant, or the choices."""
    by_fold = {name.casefold(): name for name in sorted(known)}
    wanted = word.casefold()[:80]
    if meant := meant_by(wanted, by_fold):
        return f"; did you mean {by_fold[meant]}?"
    guesses = safe_guesses(wanted, by_fold)
    letters, pairs = sorted(wanted), {wanted[at : at + 2] for at in range(len(wanted))}
    swapped = [fold for fold in guesses if len(fold) == len(wanted) and sorted(fold) == letters]
    likely = nsmallest(_MAX_COMPARED, guesses, lambda fold: -sum(map(fold.__contains__, pairs)))
    close = swapped or get_close_matches(wanted, likely, n=1, cutoff=0.6)
    if close:
        return f"; did you mean {by_fold[close[0]]}?"
    if otherwise:
        return f"; {otherwise}"
    names = list(by_fold.values())
    if not names:
        return ""
    return f"; choose from {', '.join(names[:16])}{', ...' if len(names) > 16 else ''}"
