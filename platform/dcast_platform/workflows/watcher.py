"""What a workflow tells the user while it works."""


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

    def forget_pace(self) -> None:
        """The work that follows is of another kind, so the time taken so far says nothing of it."""

    def end(self) -> None:
        pass
