"""report.html: one file, with its style and its figures inside."""

import base64
import shlex
from pathlib import Path

from .formats import Table, html_text, show, to_html

WORDS = {True: "holds", False: "does not hold", None: "undecided"}
TITLE = "Reproducing “Privacy-Preserving Distributed Machine Learning Made Faster”"
RULES = (
    "Each verdict applies its rule to the measurements of this run. A count, or a loss on seeded "
    "data, is the same in every run. Any other figure has its 99% interval in brackets, and a "
    "claim is undecided while that spans the rule."
)


def warnings(manifest):
    """What a reader must know before trusting a figure."""
    if "insecure-test" in manifest["params"]:
        yield "Run on the insecure-test preset, which has no security: these times mean nothing."
    if manifest["mode"] == "quick":
        yield "A quick run, with fewer points and smaller jobs than make paper."
    for fact in ("commit", "cpu", "cores", "compiler", "kernel"):
        if len(manifest[fact]) > 1:
            values = "; ".join(map(str, manifest[fact]))
            yield f"The measurements do not share one {fact}: {values}."


def figure_html(figure, svg):
    source = "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
    title = html_text(figure.title)
    return (
        f'<h3>{title}</h3>\n<div class="scroll"><img alt="{title}" src="{source}"></div>\n'
        f'<p class="note">{html_text(figure.note)}</p>\n'
    )


def verdict_table(verdicts):
    return Table(
        "The paper's claims, and ours",
        RULES,
        ["Claim", "Verdict", "Evidence", "Whose"],
        [
            [claim, WORDS[holds], evidence, "ours" if ours else "the paper's"]
            for claim, holds, evidence, ours in verdicts
        ],
    )


def _verdicts_html(verdicts):
    rows = "".join(
        f'<tr id="v{index}"><td>{html_text(claim)}{" (our claim)" if ours else ""}</td>'
        f'<td><span class="verdict {str(holds).lower()}">'
        f"{WORDS[holds]}</span></td><td>{html_text(evidence)}</td></tr>\n"
        for index, (claim, holds, evidence, ours) in enumerate(verdicts)
    )
    headings = "<tr><th>Claim</th><th>Verdict</th><th>Evidence from this run</th></tr>"
    return (
        f'<p class="note">{html_text(RULES)}</p>\n<table class="verdicts">\n'
        f"<thead>{headings}</thead>\n<tbody>{rows}</tbody>\n</table>\n"
    )


def _manifest_html(manifest):
    facts = "".join(
        f"<dt>{fact}</dt><dd>{html_text(', '.join(map(str, values)))}</dd>\n"
        for fact, values in manifest.items()
        if fact not in ("mode", "seconds", "measurements")
    )
    runs = manifest["measurements"]
    commands = Table(
        "Commands",
        f"Together they took {show(manifest['seconds'] / 60)} minutes.",
        ["Measurement", "Time (s)", "Commit", "Command"],
        [
            [run["name"], run["seconds"], run["setting"]["commit"], shlex.join(run["command"])]
            for run in runs
        ],
    )
    return [f"<dl>\n{facts}</dl>\n", to_html(commands)]


def report_html(manifest, summary, verdicts, sections):
    """`sections` maps each heading to its parts, which are HTML."""
    sections = {
        "Verdicts": [_verdicts_html(verdicts)],
        **sections,
        "Manifest": _manifest_html(manifest),
    }
    links = "".join(f'<a href="#s{i}">{heading}</a>' for i, heading in enumerate(sections))
    body = "".join(
        f'<h2 id="s{i}">{heading}</h2>\n{"".join(parts)}'
        for i, (heading, parts) in enumerate(sections.items())
    )
    banners = "".join(f'<p class="warning">{html_text(text)}</p>\n' for text in warnings(manifest))
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{TITLE}</title>
<style>
{Path(__file__).with_name("style.css").read_text(encoding="utf-8")}</style>
</head>
<body>
<h1>{TITLE}</h1>
{banners}{summary}<nav>{links}</nav>
<p>The experiments of Jiang et al. (arXiv 2205.05825), run by mktfhe on
{html_text(", ".join(manifest["cpu"]))}. Every timed result was decrypted and checked. A time is the
median of its runs, with the fastest and slowest in brackets if there were several.
<span class="published">Shaded columns are the paper's published figures</span>, from an Intel Xeon
Gold 5220 and an unstated number of threads: compare how they grow, more than their size.</p>
{body}</body>
</html>
"""
