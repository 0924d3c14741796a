"""What the explorer has told its user: one line on the screen, and a log of it all."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from kuratui.tui.remarks import Remarks

_KEPT = 500


@dataclass(frozen=True, eq=False)
class Message:
    text: str
    warning: bool


class Messages:
    """`fresh` has those that have not been taken off the screen yet, the most urgent first."""

    def __init__(self) -> None:
        self.log: deque[Message] = deque(maxlen=_KEPT)
        self.fresh: list[Message] = []
        self.changed: Callable[[], None] = lambda: None
        self._standing: dict[str, set[str]] = {}

    def add(self, text: str, warning: bool) -> None:
        self.log.append(Message(text, warning))
        self.fresh = sorted([self.log[-1], *self.fresh], key=lambda message: not message.warning)
        self.changed()

    def report(self, remarks: Remarks, source: str = "settings") -> None:
        """Tell those that this source did not have the last time."""
        told, self._standing[source] = self._standing.get(source, ()), {*remarks[0], *remarks[1]}
        for warning, texts in enumerate(remarks):
            for text in texts:
                if text not in told:
                    self.add(text, bool(warning))

    def clear(self, if_newest: Message | None = None) -> bool:
        """Whether there was any to take off the screen."""
        if not self.fresh or if_newest not in (None, self.log[-1]):
            return False
        self.fresh = []
        self.changed()
        return True
