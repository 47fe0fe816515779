"""Long calls: they show their progress, and stop on Ctrl-C."""

import queue
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Literal, TypeVar

from . import _core
from ._arguments import flag
from ._errors import in_python_words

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
        self._stream = sys.stderr
        self._rewrites = self._stream.isatty() or "ipykernel" in sys.modules
        self._due = time.monotonic() + self.QUIET_SECONDS
        self._plan = ""
        self._latest: Event | None = None
        self._first_count: tuple[float, int] | None = None
        self._open_line = 0

    def __call__(self, event: Event) -> None:
        if event.kind in ("message", "note"):
            self._write(("note: " if event.kind == "note" else "") + event.text + "\n")
        elif event.kind == "plan":
            self._plan, self._first_count = event.text, None
        else:
            self._latest = event
            if event.kind == "bootstraps" and self._first_count is None:
                self._first_count = time.monotonic(), event.done
            if event.kind == "bootstraps" and event.done >= event.total:
                self._latest = self._first_count = None

    def refresh(self) -> None:
        now = time.monotonic()
        if now < self._due:
            return
        if self._plan:
            self._write(self._plan)
            self._plan = ""
        if self._latest is not None:
            self._write(self._status(self._latest, now) + ("" if self._rewrites else "\n"))
            self._latest = None
            self._due = now + (0.25 if self._rewrites else 10)

    def close(self) -> None:
        self._write("")

    def _status(self, event: Event, now: float) -> str:
        if event.kind == "step" or self._first_count is None:
            return f"Now:   {event.text}"
        text = f"bootstraps: {event.done} of {event.total} ({100 * event.done // event.total}%)"
        since, before = self._first_count
        if event.done <= before:
            return text
        left = (now - since) * (event.total - event.done) / (event.done - before)
        return f"{text}, {_core.format_duration(left)} left"

    def _write(self, text: str) -> None:
        erase = f"\r{' ' * self._open_line}\r" if self._open_line else ""
        print(erase + text, end="", file=self._stream, flush=True)
        self._open_line = len(text.rpartition("\n")[2])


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
    thread = threading.Thread(target=do_work, name="mktfhe", daemon=False)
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
