"""The report's first screen: what holds, what does not, and our speed beside the paper's."""

from collections.abc import Iterator, Sequence
from operator import itemgetter

from . import paper
from .claims import Verdict
from .formats import Column, Table, html_text, published, to_html
from .store import Results

HEADINGS = {True: "Holds", False: "Does not hold", None: "Undecided"}


def _same_jobs(results: Results) -> Iterator[tuple[str, float, float]]:
    """What the paper timed too, with our seconds and its own."""
    for row in results.rows("gates", gate="NAND"):
        yield "One NAND", row["native_seconds"], paper.GATE_SECONDS["NAND"][1]
    for operator, name in paper.OPERATOR_NAMES.items():
        row = max(results.rows("operator", operator=operator), key=itemgetter("bits"))
        theirs = paper.OPERATOR_SECONDS[operator][row["bits"]]
        yield f"{row['bits']}-bit {name}", row["seconds"], theirs
    for row in results.rows("regression", method="formula", parties=2):
        yield "Key generation", row["keygen_seconds"], paper.REGRESSION_SECONDS["formula", 2][0]


def speed(results: Results) -> Table:
    (gate,) = results.rows("gates", gate="NAND")
    threads = results.rows("operator")[0]["threads"]
    return Table(
        "Our speed beside the paper's",
        f"Two parties, the paper's circuits and the preset “{gate['params']}”. The machines "
        "differ, so a ratio is not the software's alone: the paper ran on a Xeon Gold 5220, with "
        f"an unstated number of threads, and our operators on {threads}. Our gadget is not "
        "Table 7's, and gate counts differ for the multiplier and the divider.",
        ["Job", "Here (s)", published("time (s)"), Column("Times as fast", digits=2)],
        [[job, ours, theirs, theirs / ours] for job, ours, theirs in _same_jobs(results)],
    )


def _fastest_gate_html(results: Results) -> str:
    rows = results.rows("parties", keys="joint")
    row = max(rows, key=itemgetter("parties"))
    text = (
        f"Beyond the paper, with joint keys on {row['params']}, a gate among {row['parties']} "
        f"parties takes {row['amortized_ms']:.2g} ms in a batch, on one thread."
    )
    return f'<p class="beyond">{html_text(text)}</p>\n'


def _list_html(verdicts: Sequence[Verdict], holds: bool | None) -> str:
    items = [
        f'<li><a href="#v{index}">{html_text(verdict.claim)}</a>'
        + ('<span class="ours"> (ours)</span>' if verdict.ours else "")
        + "</li>\n"
        for index, verdict in enumerate(verdicts)
        if verdict.holds is holds
    ]
    if not items:
        return ""
    heading = f'<h3 class="verdict {str(holds).lower()}">{HEADINGS[holds]}</h3>'
    return f"{heading}\n<ul>\n{''.join(items)}</ul>\n"


def summary_html(verdicts: Sequence[Verdict], results: Results) -> str:
    of_paper = [verdict.holds for verdict in verdicts if not verdict.ours]
    gains = [theirs / ours for _, ours, theirs in _same_jobs(results)]
    lead = (
        f"Of the paper's {len(of_paper)} claims, {of_paper.count(True)} hold here and "
        f"{of_paper.count(False)} do not"
        + (f", with {of_paper.count(None)} undecided" if None in of_paper else "")
        + f". Its gate, operators and key generation run {min(gains):,.1f} to {max(gains):,.1f} "
        "times as fast as published, on another machine."
    )
    columns = [
        _list_html(verdicts, True),
        _list_html(verdicts, False) + _list_html(verdicts, None),
        to_html(speed(results)) + _fastest_gate_html(results),
    ]
    body = "".join(f"<section>\n{column}</section>\n" for column in columns)
    return f'<p class="lead">{html_text(lead)}</p>\n<div class="summary">\n{body}</div>\n'
