"""The separate roles of a study. What they make is bytes, and what they take is bytes or paths."""

import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NoReturn

from . import _core
from ._arguments import (
    Message, Path, flag, maybe_whole, server_options, source, sources, warn_if_secrets_may_swap,
    whole)
from ._progress import Progress, run, run_here
from ._results import Model, model_from, reliable
from ._rows import rows_of, table_of
from ._study import Study
from ._wording import Adders, Circuits, Purpose


@dataclass(frozen=True)
class Balance:
    """How many bits a key has helped to open, and how many it may at that flooding ratio."""

    bits_opened: int
    bits_allowed: int
    flooding_ratio: float


class Member:
    """One party of a study, and the only role that holds a secret key.

    `Member(study, name)` draws a new secret, which lasts as long as this object unless it is kept.
    `invitation` is the members' one (see `Study`), as bytes or a path. Whoever has one gets no new
    secret for a study that is not signed.
    """

    def __init__(self, study: Study, name: str, *, invitation: Message | None = None) -> None:
        self._hold(study, _core.Member(study._study, name, study._for_members(invitation)))

    def _hold(self, study: Study, member: _core.Member) -> None:
        self._study = study
        self._member = member
        # Calls run without the GIL, and one that Ctrl-C has left behind may still be running.
        self._lock = threading.RLock()
        study._warn_if_unsigned()
        warn_if_secrets_may_swap()

    @classmethod
    def load(cls, study: Study, secret: Path, *, invitation: Message | None = None,
             new_ledger: bool = False) -> "Member":
        """With the secret that `keep` or `mktfhe keygen` wrote, and the ledger beside it.

        Without its ledger a key opens nothing. `new_ledger` starts an empty one if that is lost, so
        that earlier shares go uncounted.
        """
        member = _core.Member.load(study._study, source(secret, "the secret"),
                                   study._for_members(invitation))
        if flag("new_ledger", new_ledger):
            member.new_ledger()
        self = cls.__new__(cls)
        self._hold(study, member)
        return self

    def keep(self, secret: Path) -> None:
        """Saves the secret to a new file, and from now on keeps the key's ledger beside it."""
        with self._lock:
            self._member.keep(secret)

    def enter(self, study: Study, *, invitation: Message | None = None) -> None:
        """Goes on, with the same key and ledger, in a later round or a study that reuses keys.

        A later round needs no `invitation`.
        """
        with self._lock:
            self._member.enter(study._study, study._for_members(invitation))
            self._study = study
        study._warn_if_unsigned()

    @property
    def name(self) -> str:
        """What the others know this party by."""
        return self._member.name()

    @property
    def study(self) -> Study:
        """The one that was entered last."""
        return self._study

    @property
    def balance(self) -> Balance:
        """What the key's ledger has counted."""
        with self._lock:
            return Balance(*self._member.balance())

    def public_key(self) -> bytes:
        """For the other members, if keys are "collective" or "joint", or if sums are released."""
        return self._make(lambda _: self._member.public_key())

    def mix(self, messages: Iterable[Message]) -> bytes:
        """This member's turn at "joint" keys: for the next member, or for everyone if it is last.

        It takes every member's public key and, but for the first to mix, the latest mixkey.
        """
        given = sources(messages, "messages")
        return self._make(lambda _: self._member.mix(given))

    def evaluation_key(self, earlier_round: Iterable[Message] = ()) -> bytes:
        """For the server.

        It takes nothing if keys are "multi", every member's public key if they are "collective",
        and the last mixkey if they are "joint". A key answers only one mixkey.
        """
        given = sources(earlier_round, "earlier_round")
        return self._make(lambda _: self._member.evaluation_key(given))

    def encrypt(self, rows: object, public_keys: Iterable[Message] = (), *,
                purpose: Purpose = "training", min_count: int = _core.default_min_count,
                progress: Progress = True) -> bytes:
        """The upload of `rows` (see `Rows`), for the server.

        With release="sums" it takes every member's public key. Rows of the purpose "held_out" score
        the model, and those for "prediction" need no target. Rows that the study could show one by
        one are a `DataError`: there must be `min_count` for each coefficient, level and class, and
        none may stand out. A `min_count` of 0 turns those rules off.
        """
        keys = sources(public_keys, "public_keys")
        least = whole("min_count", min_count, least=0)
        names = self._study.schema.names
        return self._make(lambda listener: self._member.encrypt(
            table_of(rows_of(rows), names, f"the data of {self.name}"), str(purpose), keys, least,
            listener), progress)

    def share(self, result: Message, *, precision: int | None = None,
              iterations: int | None = None, progress: Progress = True) -> bytes:
        """Helps to open a result of the server's, once the ledger has counted it.

        It must hold every member's rows, and be solved as the study says. `precision` and
        `iterations` agree, for this result, to a `Server` that was given the same. A result that
        follows a shared one at a higher precision needs no such consent.

        `progress` first hears what the result reveals, and whose rows it holds. If it raises,
        nothing is shared or counted.
        """
        given = source(result, "the result")
        with self._lock:
            self._member.enter(_overruled(self._study, precision, iterations), None)
            try:
                return run_here(lambda listener: self._member.share(given, listener), progress)
            finally:
                self._member.enter(self._study._study, None)

    def _make(self, make: Callable[[_core.Listener], bytes], progress: Progress = False) -> bytes:
        def work(listener: _core.Listener) -> bytes:
            with self._lock:
                return make(listener)

        return run(work, progress)

    def __repr__(self) -> str:
        return f"<Member {self.name!r}>"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Member holds a secret key, so it is not pickled or copied: use `keep`")


class Server:
    """Computes on uploads, with public keys alone.

    The first round's study serves every round. `invitation` is the server's one (see `Study`).
    `precision` and `iterations` overrule the study's, on the same uploads, if the members agree to
    that in `share`. `drop_unmatched` leaves out the ids that lack a column. `circuits`, `adders`
    and `threads` change only the speed.
    """

    def __init__(self, study: Study, *, invitation: Message | None = None,
                 precision: int | None = None, iterations: int | None = None,
                 drop_unmatched: bool = False, circuits: Circuits = "fast",
                 adders: Adders | None = None, threads: int | None = None) -> None:
        self._study = _overruled(study, precision, iterations)
        options = server_options(circuits, adders, threads, drop_unmatched)
        self._server = _core.Server(self._study, options, study._for_server(invitation))
        study._warn_if_unsigned()

    def train(self, messages: Iterable[Message], *, checkpoint: Path | None = None,
              progress: Progress = True) -> bytes:
        """The encrypted model, for the members' shares.

        `messages` are the evaluation keys and the uploads, and with joint keys the last mixkey, in
        any order. With release="sums" they are the uploads alone. A job with a `checkpoint` saves
        to that file and resumes from it: remove it once the result is safe.
        """
        return self._run(None, messages, checkpoint, progress)

    def predict(self, model: Message, messages: Iterable[Message], *,
                checkpoint: Path | None = None, progress: Progress = True) -> bytes:
        """Applies the still-encrypted model to uploads for "prediction" or "held_out".

        `messages` hold the keys too, as for `train`. The result is opened like a model.
        """
        return self._run(source(model, "the model"), messages, checkpoint, progress)

    def _run(self, model: _core.Source | None, messages: Iterable[Message],
             checkpoint: Path | None, progress: Progress) -> bytes:
        given = sources(messages, "messages")
        return run(lambda listener: self._server.run(
            self._study, model, given, checkpoint, listener), progress)


def _overruled(study: Study, precision: int | None, iterations: int | None) -> _core.Study:
    return study._study.with_solver(maybe_whole("precision", precision),
                                    maybe_whole("iterations", iterations))


def reveal(study: Study, result: Message, shares: Iterable[Message], *,
           invitation: Message | None = None) -> Model:
    """Opens a result with every member's share, and the members' `invitation` (see `Study`).

    One that has `problems` raises `ModelError`, whose `result` it is.
    """
    opened, given = source(result, "the result"), sources(shares, "shares")
    invited = study._for_members(invitation)
    fields = run(lambda _: _core.reveal(study._study, opened, given, invited))
    study._warn_if_unsigned()
    return reliable(model_from(fields, study._derive))


def inspect(message: Message) -> dict[str, str]:
    """Checks that any message is whole, and gives what is public about it.

    Of a shared folder it says who has done what, and who is waited for.
    """
    given = source(message, "the message")
    return run(lambda _: _core.inspect(given))
