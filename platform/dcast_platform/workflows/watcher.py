"""What a workflow tells the user while it works."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dcast_platform.analysis.summary import Summary


class Watcher:
    """Says nothing. The command line overrides each method."""

    def note(self, message: str) -> None:
        pass

    def warn(self, message: str) -> None:
        pass

    def begin(self, what: str, total: int, done: int = 0) -> None:
        """Start counting towards `total`, in place of any earlier count."""

    def advance(self, failed: bool = False) -> None:
        pass

    def expect(self, seconds: float | None, before: str | None = None) -> None:
        """The time left, for items that differ in cost. None while it cannot be known.

        `before` names later work that the time leaves out.
        """

    def end(self) -> None:
        pass

    def conclude(self, summary: "Summary") -> None:
        """A study's verdict is known. Its report and its mirror are still to come."""
