"""What the parties agree on, in public."""

from collections.abc import Callable, Iterable
from weakref import WeakValueDictionary

from . import _core
from ._arguments import (
    Message, Path, flag, invitation_from, maybe_path, maybe_text, maybe_whole, source,
    study_options, texts, warn_about)
from ._errors import InvalidArgument, SecurityWarning, warn
from ._progress import run
from ._rows import may_be_feature, names_of, path_of, rows_of, table_of
from ._wording import Encrypt, Family, Keys, Method, Release, in_python_words


class Schema:
    """The columns, with their ranges and decimals or their levels. It becomes public.

    `Schema(text)` takes JSON, as `to_json` and the `mktfhe schema` command give it. `notes` says
    what a draft has left out, rounded or assumed.
    """

    def __init__(self, json: str) -> None:
        self._schema = _core.Schema(source(json.encode(), "the schema"))
        self.notes: list[str] = []

    @classmethod
    def draft(cls, *rows: object, target: str, features: Iterable[str] | None = None,
              categorical: Iterable[str] = (), weights: str | None = None, id: str | None = None,
              fit_intercept: bool = True, precision: int | None = None) -> "Schema":
        """A schema that holds all of `rows` (see `Rows`), with ranges rounded well outward.

        Without `features` it takes every other column of rows in memory, and every other column of
        numbers in files, but no row numbers such as "Unnamed: 0". Text is a category, as are the
        columns in `categorical`. `weights` names a column by which rows count, and `id` one that
        matches rows between parties that hold different columns. `fit_intercept` and `precision`
        are those of the study to come.
        """
        given = [rows_of(some) for some in rows]
        if any(path_of(some) is None and names_of(some) is None for some in given):
            raise InvalidArgument("a schema needs names: give `Rows(array, columns=[...])`")
        named, categories = texts(features), texts(categorical)
        if features is not None and not named:
            raise InvalidArgument("`features` is empty: name some, or give None for every column")
        others = [str(name) for name in (target, weights, id) if name is not None]

        def work(_: _core.Listener) -> tuple[_core.Schema, list[str]]:
            chosen = named
            tables = [table_of(some, named + categories + others, f"rows[{i}]")
                      for i, some in enumerate(given)]
            if features is None and all(path_of(some) is None for some in given):
                names = (name for some in given for name in names_of(some) or ())
                chosen = [name for name in dict.fromkeys(names)
                          if name not in others and may_be_feature(name)]
            columns = _core.Columns(chosen, categories, maybe_text(weights), maybe_text(id))
            return _core.Schema.draft(
                tables, str(target), columns, flag("fit_intercept", fit_intercept),
                maybe_whole("precision", precision))

        drafted, notes = run(work)
        schema = cls(drafted.to_json())
        schema.notes = [in_python_words(note) for note in notes]
        return schema

    @classmethod
    def load(cls, schema: Message) -> "Schema":
        """From a path, or from the bytes of its JSON."""
        return cls(_core.Schema(source(schema, "the schema")).to_json())

    def save(self, path: Path) -> None:
        """Writes its JSON, but never over a study or a secret key."""
        self._schema.save(path)

    def to_json(self) -> str:
        """The text to pass around, or to edit as the parties agree."""
        return self._schema.to_json()

    @property
    def names(self) -> list[str]:
        """Of the features, the target, and then any id and any weights."""
        return self._schema.names()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schema) and self.to_json() == other.to_json()

    def __repr__(self) -> str:
        return "\n  ".join(["Schema:", *self._schema.describe()])

    def __reduce__(self) -> tuple[type["Schema"], tuple[str]]:
        return Schema, (self.to_json(),)


# By a study's hash, the invitations that are in no file yet, so that its copies can find them.
_unsaved: WeakValueDictionary[str, _core.NewStudy] = WeakValueDictionary()


class Study:
    """The schema, the model, what may be opened and the parameters. Everyone needs the same one.

    So one party makes it, and passes on `bytes(study)` or the file from `save`. Those are public.
    The secret `invitation` goes to the members and `server_invitation` to the server, by another
    way. A role that is given none takes the one that this object holds, and else reads
    "study.invitation" or "server.invitation" in the working directory.

    members
        The parties' names, which `join` and `serve` need.
    family, ridge, fit_intercept
        The model: "gaussian", "binomial", "poisson" or "svm", with `ridge` times the sum of the
        squared slopes added to its loss. The default ridge is 0, and 1 for "svm".
    release
        What may be opened: "coefficients", "scores", "errors" (standard errors too), or "sums", the
        pooled cross products, which is far faster.
    keys, params, parties
        "multi", "collective" or "joint"; the parameter set; and the most parties that may take
        part, which only params="paper" needs.
    encrypt
        "sums" or "rows". The default is "rows" if the schema has an id.
    method, precision, iterations, learning_rate
        The solver: "formula" or "gd", its fraction bits, and the steps of a descent.
    label
        A text that the parties agree on, from which the reference string derives, so that nobody
        chooses it.
    reuse
        A study whose keys are to serve this one too. It gives `keys`, `params` and `label`. Its
        members' secrets always serve, and their key messages do if its `invitation` is at hand.
    """

    _study: _core.Study
    # The invitations. A loaded copy only keeps them alive in `_unsaved`.
    _made: _core.NewStudy | None
    _is_loaded: bool

    def __init__(self, schema: Schema, *, members: Iterable[str] = (), family: Family = "gaussian",
                 ridge: float | None = None, fit_intercept: bool = True,
                 release: Release = "scores", keys: Keys | None = None, params: str | None = None,
                 parties: int | None = None, encrypt: Encrypt | None = None,
                 method: Method = "formula", precision: int | None = None,
                 iterations: int | None = None, learning_rate: float | None = None,
                 label: str = "", reuse: "Study | None" = None) -> None:
        if reuse is not None and (keys or params or parties or label):
            raise InvalidArgument(
                "`reuse` takes the other study's `keys`, `params`, `parties` and `label`")
        options = study_options(
            family=family, release=release, ridge=ridge, fit_intercept=fit_intercept,
            method=method, precision=precision, iterations=iterations, learning_rate=learning_rate,
            encrypt=encrypt, params=params or "std128", keys=keys or "multi", parties=parties,
            label=label, members=members)
        made = _core.NewStudy(schema._schema, options, None if reuse is None else reuse._study,
                              None if reuse is None else reuse._for_members(None))
        self._study, self._made, self._is_loaded = made.study(), made, False
        _unsaved[self._study.hash()] = made
        warn_about(self._study.parameters())

    @classmethod
    def _around(cls, study: _core.Study) -> "Study":
        self = cls.__new__(cls)
        self._study, self._made, self._is_loaded = study, _unsaved.get(study.hash()), True
        return self

    def _derive(self, study: _core.Study) -> "Study":
        """The same study in another round, with the same invitations."""
        derived = self._around(study)
        derived._made, derived._is_loaded = self._made, self._is_loaded
        return derived

    @classmethod
    def load(cls, study: Message) -> "Study":
        """From a path or from bytes, which hold no invitation.

        It finds those of a study that was made in this process, is still alive and is not saved.
        """
        loaded = _core.Study.load(source(study, "the study"))
        warn_about(loaded.parameters())
        return cls._around(loaded)

    def save(self, path: Path, *, invitation: Path | None = None,
             server_invitation: Path | None = None) -> None:
        """Writes its JSON, but never over a secret key, or over a study that has other keys.

        A study that was made here also adds its invitations to those two files, by default in the
        working directory, where they supersede those of a study that it replaces. One that was
        loaded saves itself alone.
        """
        members = maybe_path("invitation", invitation)
        server = maybe_path("server_invitation", server_invitation)
        if self._made is not None and not self._is_loaded:
            self._made.save(self._study, path, members, server)
            _unsaved.pop(self._study.hash(), None)
        elif members is None and server is None:
            self._study.save(path)
        else:
            raise InvalidArgument("a study that was loaded saves itself alone, so it takes no "
                                  "`invitation` or `server_invitation`")

    def __bytes__(self) -> bytes:
        return self._study.to_bytes()

    @property
    def invitation(self) -> bytes | None:
        """The secret that admits the members, and not for the server. None unless it is held."""
        held = self._held()
        return None if held is None else held.invitation()

    @property
    def server_invitation(self) -> bytes | None:
        """The secret that admits the server. None unless it is held."""
        held = self._held()
        return None if held is None else held.server_invitation()

    def _held(self) -> _core.NewStudy | None:
        return _unsaved.get(self._study.hash()) if self._is_loaded else self._made

    def _for_members(self, given: Message | None) -> _core.Source | None:
        return invitation_from(given, self.invitation)

    def _for_server(self, given: Message | None) -> _core.Source | None:
        return invitation_from(given, self.server_invitation)

    def _warn_if_unsigned(self) -> None:
        if not self._study.is_signed():
            warn("the study is not signed, so whoever carries its messages can forge them and read "
                 "the model: make a new `Study`", SecurityWarning)

    @property
    def schema(self) -> Schema:
        """The columns that every party's rows must keep to."""
        return Schema(self._study.schema().to_json())

    @property
    def members(self) -> list[str]:
        """Empty if the study lists none."""
        return self._study.members()

    @property
    def keys(self) -> str:
        """The key mode, which says which rounds make the keys."""
        return self._study.parameters().keys()

    @property
    def round(self) -> int:
        """The Newton round, from 1."""
        return self._study.round()

    @property
    def fingerprint(self) -> str:
        """Of the whole study and its round. No two that are made apart have the same."""
        return self._study.fingerprint()

    def disclosure(self) -> list[str]:
        """What the study opens, and to whom: sentences for a party to read before it uploads."""
        return [in_python_words(sentence) for sentence in self._study.disclosure()]

    def __repr__(self) -> str:
        return (f"<Study {self.fingerprint[:12]}: {self._study.parameters().name()}, "
                f"{self.keys} keys, round {self.round}>")

    def __reduce__(self) -> tuple[Callable[[bytes], "Study"], tuple[bytes]]:
        return Study.load, (bytes(self),)
