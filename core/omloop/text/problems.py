"""Collects the mistakes in an input, so that the user sees them all at once."""

from collections.abc import Iterator
from contextlib import contextmanager

from attrs import define, field

from omloop.errors import InputError

_MOST_REPORTED = 25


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
