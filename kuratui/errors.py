"""Errors and warnings as data: what is wrong, where, and which option mends it.

A `Message` is a text whose places and options stay apart from its words, so that each front end
can spell them as its users type them. Left alone, it reads as it would in a preset.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from threading import Event
from typing import Any, Self, TypeAlias

from kuratui.safe_text import printable


@dataclass(frozen=True)
class Option:
    """A setting that a message names, with the value to give it if there is one."""

    key: str
    value: str = ""
    of: str = ""
    """The input that this is a reading option of, such as network."""


@dataclass(frozen=True)
class Place:
    """A file, or a row of it."""

    file: str
    row: int | None = None


class Spelling:
    """As presets have it. Each other front end overrides what it spells differently."""

    def option(self, option: Option) -> str:
        if option.value:
            return f"`{option.key}: {option.value}`"
        # Reading options are everyday words, such as column and header.
        return f"`{option.key}`" if option.of else option.key

    def file(self, place: Place) -> str:
        return place.file

    def spell(self, part: "Part") -> str:
        """A message, or one of its parts. Control characters come out as escapes."""
        if isinstance(part, Message):
            return "".join(map(self.spell, part.parts))
        if isinstance(part, Place):
            part = f"{self.file(part)}, row {part.row}" if part.row else self.file(part)
        return printable(self.option(part) if isinstance(part, Option) else part)


class Message(str):
    """Give it another message as a part of its own: an f-string would keep only the text."""

    parts: tuple["Part", ...]

    def __new__(cls, *parts: "Part") -> Self:
        message = super().__new__(cls, "".join(map(Spelling().spell, parts)))
        message.parts = parts
        return message

    def __getnewargs__(self) -> Any:
        return self.parts


Part: TypeAlias = str | Option | Place


def joined(separator: str, parts: Iterable[Part]) -> Message:
    return Message(*[each for part in parts for each in (separator, part)][1:])


class KuratuiError(Exception):
    """Work failed for a reason that the message explains. Commands exit with code 1."""

    def __init__(self, *parts: Part) -> None:
        self.message = Message(*parts)
        super().__init__(self.message)


class InputError(KuratuiError, ValueError):
    """Bad input. The message names the file or key, the cause and the fix. Exit code 2."""


class Cancelled(Exception):
    """A computation saw its stop signal."""


def stop_check(stop: Event | None) -> Callable[[], None]:
    """A function for a long loop to call, which raises `Cancelled` once `stop` is set."""

    def check() -> None:
        if stop is not None and stop.is_set():
            raise Cancelled

    return check
