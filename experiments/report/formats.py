"""One table in CSV, Markdown, LaTeX and HTML. Text stays text in each."""

import csv
import html
import io
import re
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple


class Timing(NamedTuple):
    median: float
    least: float
    most: float


def timing(row, key):
    """A plain number where there was one run, and so no spread."""
    spread = Timing(row[key], row[f"{key}_min"], row[f"{key}_max"])
    return spread.median if spread.least == spread.most else spread


class Column(NamedTuple):
    heading: str
    published: bool = False  # Copied from the paper, not measured.
    digits: int = 3

    @property
    def label(self):
        return f"Published: {self.heading}" if self.published else self.heading


def published(heading):
    return Column(heading, published=True, digits=4)


@dataclass
class Table:
    title: str
    note: str
    columns: list  # Of Column, or of plain headings.
    rows: list  # Of lists of text, numbers, Timing or None.

    def __post_init__(self):
        self.columns = [Column(c) if isinstance(c, str) else c for c in self.columns]

    def holds(self, kind, index):
        return any(isinstance(row[index], kind) for row in self.rows)

    def shown(self, escape):
        """The headings and then each row, as escaped text."""
        yield [escape(column.label) for column in self.columns]
        for row in self.rows:
            cells = zip(row, self.columns, strict=True)
            yield [escape(show(cell, column.digits)) for cell, column in cells]


def show(cell, digits=3):
    if cell is None:
        return "–"
    if isinstance(cell, Timing):
        return "{} ({}–{})".format(*(show(value, digits) for value in cell))
    if isinstance(cell, float):
        return f"{cell:,.0f}" if 10**digits - 0.5 <= abs(cell) < 1e9 else f"{cell:.{digits}g}"
    return f"{cell:,}" if isinstance(cell, int) else cell


def one_line(text):
    """Line breaks and other control characters become spaces."""
    return "".join(" " if unicodedata.category(c) in ("Cc", "Zl", "Zp") else c for c in text)


def csv_text(text):
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe leads it."""
    text = one_line(text)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def markdown_text(text):
    return re.sub(r"([\\`*_\[\]<>|&~$#!])", r"\\\1", one_line(text))


_LATEX = str.maketrans(
    {c: "\\" + c for c in "&%$#_{}"}
    | {c: "{" + c + "}" for c in "[]*"}  # After a row's \\ they would be its options.
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


def latex_text(text):
    return one_line(text).translate(_LATEX)


def html_text(text):
    return html.escape(one_line(text))


def gnuplot_text(text):
    """A string literal. In single quotes gnuplot expands neither `commands` nor @macros."""
    return "'" + one_line(text).replace("'", "''") + "'"


def to_csv(table):
    """With every digit, and with a timing's least and most in columns of their own."""
    spread = [table.holds(Timing, index) for index in range(len(table.columns))]

    def fields(cell, has_spread):
        if has_spread:
            return cell if isinstance(cell, Timing) else [cell] * 3
        return [csv_text(cell) if isinstance(cell, str) else cell]

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(
        csv_text(column.label + suffix)
        for column, has_spread in zip(table.columns, spread)
        for suffix in (["", " min", " max"] if has_spread else [""])
    )
    for row in table.rows:
        writer.writerow(field for pair in zip(row, spread) for field in fields(*pair))
    return text.getvalue()


def _aligned(table, left, right):
    return [left if table.holds(str, index) else right for index in range(len(table.columns))]


def to_markdown(table):
    headings, *rows = table.shown(markdown_text)
    lines = [f"| {' | '.join(row)} |" for row in [headings, _aligned(table, "---", "---:"), *rows]]
    return "\n".join(
        [f"**{markdown_text(table.title)}**", "", *lines, "", markdown_text(table.note), ""]
    )


def to_latex(table):
    headings, *rows = (" & ".join(row) + r" \\" for row in table.shown(latex_text))
    lines = [
        r"% Needs the packages booktabs and adjustbox.",
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{latex_text(table.title)}. {latex_text(table.note)}}}",
        r"\begin{adjustbox}{max width=\linewidth}",
        rf"\begin{{tabular}}{{{''.join(_aligned(table, 'l', 'r'))}}}",
        *[r"\toprule", headings, r"\midrule", *rows, r"\bottomrule"],
        r"\end{tabular}",
        r"\end{adjustbox}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def to_html(table):
    kinds = [
        align + (" published" if column.published else "")
        for align, column in zip(_aligned(table, "text", "number"), table.columns)
    ]

    def line(tag, cells):
        cells = (f'<{tag} class="{kind}">{cell}</{tag}>' for kind, cell in zip(kinds, cells))
        return f"<tr>{''.join(cells)}</tr>\n"

    headings, *rows = table.shown(html_text)
    return (
        f'<h3>{html_text(table.title)}</h3>\n<div class="scroll"><table>\n'
        f"<thead>{line('th', headings)}</thead>\n"
        f"<tbody>{''.join(line('td', row) for row in rows)}</tbody>\n"
        f'</table></div>\n<p class="note">{html_text(table.note)}</p>\n'
    )
