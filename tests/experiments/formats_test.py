"""Users' text stays text in everything that the report writes."""

import csv
import io
import unittest
from xml.etree import ElementTree

from experiments.report import figures, formats
from experiments.report.formats import Table, Timing, published

NAME = "=a_b & <i>50%</i> | \\x{y} $^~ #1 'q' \"r\" `echo run` @m\nnext"
ON_ONE_LINE = NAME.replace("\n", " ")
TABLE = Table(
    "Title", "Note", ["Name", "Time", published("time")], [[NAME, Timing(2.0, 1.0, 4.0), -3.5]]
)


class EscapingTest(unittest.TestCase):
    def test_csv_disarms_formulas_but_not_numbers(self):
        self.assertEqual(
            list(csv.reader(io.StringIO(formats.to_csv(TABLE)))),
            [
                ["Name", "Time", "Time min", "Time max", "Published: time"],
                ["'" + ON_ONE_LINE, "2.0", "1.0", "4.0", "-3.5"],
            ],
        )

    def test_html_parses_back_to_the_text(self):
        page = ElementTree.fromstring(f"<body>{formats.to_html(TABLE)}</body>")
        self.assertEqual([cell.text for cell in page.iter("td")], [ON_ONE_LINE, "2 (1–4)", "-3.5"])
        self.assertEqual(page.findall(".//td")[2].get("class"), "number published")

    def test_markdown_keeps_one_cell(self):
        self.assertIn(
            r"""| =a\_b \& \<i\>50%\</i\> \| \\x{y} \$^\~ \#1 'q' "r" \`echo run\` @m next | 2 (""",
            formats.to_markdown(TABLE),
        )

    def test_latex_has_no_live_special_character(self):
        self.assertIn(
            r"=a\_b \& \textless{}i\textgreater{}50\%\textless{}/i\textgreater{} \textbar{} "
            r"\textbackslash{}x\{y\} \$\textasciicircum{}\textasciitilde{} \#1 ",
            formats.to_latex(TABLE),
        )

    def test_gnuplot_shows_the_name_as_it_is(self):
        points = [(0, 0, 0, 0), (1, 1, 1, 1)]
        panel = figures.define(heading=NAME, x_name=NAME, y_name=NAME, points=points)
        svg = ElementTree.fromstring(figures.plot("fit.gp", [panel])("svg"))
        texts = ["".join(text.itertext()).strip() for text in svg.findall(".//{*}text")]
        self.assertEqual(texts.count(ON_ONE_LINE), 3)
