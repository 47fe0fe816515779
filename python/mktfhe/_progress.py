"""Long calls: they show their progress, and stop on Ctrl-C."""

import contextvars
import queue
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Literal, NoReturn, TypeVar

from tqdm import tqdm

from . import _core
from ._arguments import flag
from ._wording import in_python_words

Kind = Literal["message", "note", "plan", "step", "bootstraps"]
T = TypeVar("T")


@dataclass(frozen=True)
class Event:
    """What a function that is given as `progress` hears.

    `kind` is "message" (what is opened, or who is waited for), "note" (what was dropped, rounded or
    assumed), "plan" (the cost and the estimated time), "step" (work that has no count) or
    "bootstraps", which has `done` and `total` instead of a `text`.
    """

    kind: Kind
    text: str = ""
    done: int = 0
    total: int = 0


Progress = bool | Callable[[Event], object]


class Display:
    """Shows events on standard error. Of a quick call it shows only messages and notes."""

    QUIET_SECONDS = 2.0

    def __init__(self) -> None:
        self._due = time.monotonic() + self.QUIET_SECONDS
        self._plan = ""
        self._latest: Event | None = None
        self._bar: "tqdm[NoReturn] | None" = None

    def __call__(self, event: Event) -> None:
        if event.kind in ("message", "note"):
            tqdm.write(("note: " if event.kind == "note" else "") + event.text, sys.stderr)
        elif event.kind == "plan":
            self._plan = event.text
        elif event.kind == "bootstraps" and event.done >= event.total:
            self.close()
        else:
            self._latest = event

    def refresh(self) -> None:
        if time.monotonic() < self._due:
            return
        if self._plan:
            tqdm.write(self._plan, sys.stderr, end="")
        event, self._latest, self._plan = self._latest, None, ""
        if event is None:
            return
        self._due = time.monotonic() + 1
        if self._bar is not None and 0 < event.total == self._bar.total:
            self._bar.update(event.done - self._bar.n)
            return
        self.close()
        self._bar = tqdm(desc=event.text or event.kind, total=event.total, initial=event.done,
                         leave=False, bar_format=None if event.total else "Now:   {desc}")

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar = self._latest = None


def _event(kind: Kind, text: bytes, done: int, total: int) -> Event:
    return Event(kind, in_python_words(text.decode(errors="replace")), done, total)


@contextmanager
def _audience(progress: Progress) -> Iterator[Callable[[Event], object]]:
    if callable(progress):
        yield progress
    elif flag("progress", progress) and sys.stderr is not None:
        with closing(Display()) as display:
            yield display
    else:
        yield lambda event: None


def run_here(work: Callable[[_core.Listener], T], progress: Progress) -> T:
    """For a short call, which goes on only once `progress` has heard each event."""
    with _audience(progress) as hear:
        return work(_core.Listener(lambda *post: hear(_event(*post))))


_POLL_SECONDS = 0.1
_GRACE_SECONDS = 0.5
# Calls that were told to stop, and are still in a step that cannot be cut short.
_stopping: set[threading.Thread] = set()


def run(work: Callable[[_core.Listener], T], progress: Progress = False,
        notes: list[str] | None = None) -> T:
    """Does `work` on a thread of its own, so that this one can take signals during any step.

    Callbacks run on this thread. Notes go to `notes` instead, if that is given.
    """
    events: queue.SimpleQueue[Event | None] = queue.SimpleQueue()
    listener = _core.Listener(lambda *post: events.put(_event(*post)))
    outcome: Future[T] = Future()
    earlier = list(_stopping)

    def do_work() -> None:
        try:
            for other in earlier:  # It may still hold a file that this call needs.
                other.join()
                _stopping.discard(other)
            outcome.set_result(work(listener))
        except BaseException as error:
            outcome.set_exception(error)
        finally:
            events.put(None)

    # No daemon: the library must not be at work while the interpreter is taken down.
    thread = threading.Thread(target=contextvars.copy_context().run, args=[do_work], name="mktfhe",
                              daemon=False)
    with _audience(progress) as hear:
        try:
            thread.start()
            while True:
                if isinstance(hear, Display):
                    hear.refresh()
                try:
                    event = events.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    continue
                if event is None:
                    break
                if notes is not None and event.kind == "note":
                    notes.append(event.text)
                else:
                    hear(event)
        except BaseException:
            listener.stop()
            if thread.is_alive():
                _stopping.add(thread)
                thread.join(_GRACE_SECONDS)
            raise
    thread.join()
    return outcome.result()
