"""Errors that name a place and a cause."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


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
        super().__init__(cause)
        self.cause = cause
        self.messages = [f"{place}: {cause}" if place and place.file else cause]

    def __str__(self) -> str:
        return "\n".join(self.messages)


class Problems:
    """Collects errors, so that one run reports all that it can."""

    def __init__(self) -> None:
        self._errors: list[InputError] = []

    def __len__(self) -> int:
        return len(self._errors)

    def add(self, cause: str, place: Place | None) -> None:
        self._errors.append(InputError(cause, place))

    def __enter__(self) -> None:
        """Note an InputError raised in the block, and go on after the block."""

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool | None:
        if isinstance(error, InputError):
            self._errors.append(error)
            return True
        return None

    def raise_any(self) -> None:
        if self._errors:
            every = InputError(self._errors[0].cause)
            every.messages = list(dict.fromkeys(m for e in self._errors for m in e.messages))
            raise every


def suggest(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """The tail of a message about an unknown word: the nearest known one, or the choices."""
    by_fold = {name.casefold(): name for name in sorted(known)}
    wanted = word.casefold()[:80]
    swapped = [fold for fold in by_fold if sorted(fold) == sorted(wanted)]
    close = swapped or get_close_matches(wanted, by_fold, n=1, cutoff=0.6)
    if close:
        return f"; did you mean {by_fold[close[0]]}?"
    if otherwise:
        return f"; {otherwise}"
    names = list(by_fold.values())
    if not names:
        return ""
    return f"; choose from {', '.join(names[:16])}{', ...' if len(names) > 16 else ''}"
