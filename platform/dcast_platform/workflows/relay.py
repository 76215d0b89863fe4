"""Pass on to the user what the library notes, warns of and counts."""

import contextlib
import warnings
from collections.abc import Callable, Iterable, Iterator

from dcast.errors import Message
from dcast_platform.workflows.watcher import Watcher


def tell(watcher: Watcher, notes: Iterable[str]) -> None:
    for note in notes:
        watcher.note(Message("Note: ", note))


@contextlib.contextmanager
def relayed_warnings(watcher: Watcher) -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            yield
        finally:
            # Its argument, since `str` would forget which words of a Message are parameters.
            texts = (w.message.args[0] for w in caught if isinstance(w.message, Warning))
            for text in dict.fromkeys(t if isinstance(t, str) else str(t) for t in texts):
                watcher.warn(text)


@contextlib.contextmanager
def counting(watcher: Watcher, what: str) -> Iterator[Callable[[int, int], None]]:
    """A `progress` callback that the watcher shows."""
    shown, total = 0, None

    def progress(done: int, most: int) -> None:
        nonlocal shown, total
        if most != total or done < shown:
            shown, total = done, most
            watcher.begin(what, most, done)
        for _ in range(done - shown):
            watcher.advance()
        shown = done

    try:
        yield progress
    finally:
        watcher.end()
