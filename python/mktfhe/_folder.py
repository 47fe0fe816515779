"""A whole study in one call for each role, over a shared folder."""

import os
from typing import Any

from . import _core
from ._arguments import (
    Message, Path, flag, invitation_from, maybe_real, server_options, warn_about,
    warn_if_secrets_may_swap, whole)
from ._errors import Error
from ._progress import Progress, run
from ._results import Model, model_from, reliable
from ._rows import names_of, options_of, path_of, rows_of, table_of
from ._study import Study
from ._wording import Adders, Circuits


def join(folder: Path, rows: object, *, party: str, keep: Path,
         invitation: Message | None = None, min_count: int = _core.default_min_count,
         new_ledger: bool = False, timeout: float | None = None,
         progress: Progress = True) -> Model:
    """Takes every step of one party, as `mktfhe join` does, and returns the model.

    `folder` is shared among all, and holds `study.json`, whose members must include `party`. `rows`
    is a frame, an array or a path (see `Rows`). `keep` is the party's own folder, for its secret.
    After an interruption the same call goes on where it was. A wait raises `TimedOut` once nothing
    new has come for `timeout` seconds. A model that has `problems` is raised, as by `reveal`.
    `invitation` is the members' one (see `Study`), as bytes or a path outside `folder`. `min_count`
    is as for `Member.encrypt`, and `new_ledger` as for `Member.load`.
    """
    given = rows_of(rows)
    least = whole("min_count", min_count, least=0)
    may_start_ledger = flag("new_ledger", new_ledger)
    seconds = maybe_real("timeout", timeout)
    file = path_of(given)
    study = _study_in(folder, needed=file is None and names_of(given) is None)
    invited = study._for_members(invitation) if study else invitation_from(invitation)

    def work(listener: _core.Listener) -> dict[str, Any]:
        names = [] if study is None else study.schema.names
        table = table_of(given, names, f"the data of {party}") if file is None else None
        return _core.join(folder, party, table, file or "", options_of(given), keep, least,
                          invited, may_start_ledger, seconds, listener)

    try:
        model = model_from(run(work, progress), Study._around)
    finally:
        warn_if_secrets_may_swap()
    if study is None:
        warn_about(model.study._study.parameters())
    return reliable(model)


def serve(folder: Path, *, invitation: Message | None = None, keep: Path | None = None,
          timeout: float | None = None, drop_unmatched: bool = False, circuits: Circuits = "fast",
          adders: Adders | None = None, threads: int | None = None,
          progress: Progress = True) -> None:
    """Takes every step of the server, as `mktfhe serve` does, until the parties have their model.

    Checkpoints go to `keep`, or else to the shared folder. The rest is as for `join` and `Server`.
    """
    options = server_options(circuits, adders, threads, drop_unmatched)
    seconds = maybe_real("timeout", timeout)
    study = _study_in(folder, needed=False)
    invited = study._for_server(invitation) if study else invitation_from(invitation)
    run(lambda listener: _core.serve(folder, options, keep, invited, seconds, listener), progress)


def _study_in(folder: Path, needed: bool) -> Study | None:
    """A study that is late or in part is the library's to wait for, unless it is needed now."""
    try:
        return Study.load(os.path.join(folder, "study.json"))
    except Error:
        if needed:
            raise
        return None
