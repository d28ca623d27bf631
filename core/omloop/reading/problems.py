"""Collects the mistakes in an input, so that the user sees them all at once."""

import difflib
import json
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from attrs import define, field

from omloop.errors import InputError

_MOST_REPORTED = 25
_MOST_CHOICES = 12
_LONGEST_SHOWN = 60


@define
class Problems:
    """Mistakes, which end the reading, and notes, which say what was assumed or left out."""

    messages: list[str] = field(factory=list)
    notes: list[str] = field(factory=list)

    def add(self, where: object, message: str) -> None:
        """Raises InputError at once when there are more mistakes than anyone would read."""
        if len(self.messages) >= _MOST_REPORTED:
            raise InputError(*self.messages, f"{where}: more mistakes follow; mend those above first")
        self.messages.append(f"{where}: {message}")

    def note(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Keeps the messages of an InputError raised inside, and carries on after the block."""
        try:
            yield
        except InputError as error:
            self.messages += [message for message in error.problems if message not in self.messages]

    def raise_any(self) -> None:
        if self.messages:
            raise InputError(*self.messages)


def show(value: object) -> str:
    """A value much as the user typed it, on one line and cut short."""
    try:
        text = json.dumps(value, ensure_ascii=False, default=str)
    except (ValueError, TypeError, RecursionError):
        return "the value"
    text = text if len(text) <= _LONGEST_SHOWN else text[: _LONGEST_SHOWN - 3] + "..."
    return text.encode(errors="backslashreplace").decode()


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name that `word` is most likely a misspelling of, if any is as alike as `cutoff` (0 to 1)."""
    by_fold = {_fold(name): name for name in sorted(known)}
    matches = difflib.get_close_matches(_fold(word), by_fold, n=1, cutoff=cutoff)
    return by_fold[matches[0]] if matches else None


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message: the nearest known name, or else the choices."""
    names = sorted(known)
    if (match := nearest(word, names)) is not None:
        return f"did you mean {show(match)}?"
    if not names:
        return "there are none to choose from"
    return f"choose from {', '.join(names[:_MOST_CHOICES])}{', ...' if len(names) > _MOST_CHOICES else ''}"


def _fold(name: str) -> str:
    return unicodedata.normalize("NFKC", name[:200]).casefold()
