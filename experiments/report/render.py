"""Which tables and figures there are, and the files that each becomes."""

import json
import sys
from dataclasses import replace
from functools import partial

from . import claims, figures, formats, further_tables, page, paper_tables, summary
from .store import write_atomically

# The report's sections. Each item makes a Table or a Figure of the results.
SECTIONS = {
    "Gates": {
        "table1": paper_tables.gate_forms,
        "table2": paper_tables.gate_times,
    },
    "Circuits": {
        "figure1": partial(
            figures.circuit, "Figure 1: the 4-bit multiplier", "--operator mul --bits 4 --cells"
        ),
        "figure2": partial(figures.circuit, "Figure 2: the divider's CAS cell", "--cas"),
        "figure3": partial(
            figures.circuit, "Figure 3: the 3-bit divider", "--operator div --bits 3 --cells"
        ),
        "figure4": partial(figures.circuit, "Figure 4: the 3-bit adder", "--operator add --bits 3"),
    },
    "Operators": {
        "table3": partial(paper_tables.operator_times, 3, "add"),
        "figure5": partial(figures.operator_cost, 5, "add"),
        "table4": partial(paper_tables.operator_times, 4, "mul"),
        "figure6": partial(figures.operator_cost, 6, "mul"),
        "table5": partial(paper_tables.operator_times, 5, "sub"),
        "figure7": partial(figures.operator_cost, 7, "sub"),
        "table6": partial(paper_tables.operator_times, 6, "div"),
        "figure8": partial(figures.operator_cost, 8, "div"),
    },
    "Parameters": {
        "table7": paper_tables.parameter_sets,
        "table-noise": further_tables.noise_stages,
        "table-flooding": further_tables.flooding_ratios,
    },
    "Regression": {
        "figure9": figures.protocol,
        "table8": paper_tables.regression_times,
        "table-answers": paper_tables.regression_answers,
        "table-real": paper_tables.real_regression_times,
        "figure-real": figures.real_regression,
    },
    "Beyond the paper": {
        "table-circuits": further_tables.circuit_styles,
        "figure-circuits": figures.circuit_styles,
        "table-parties": further_tables.party_scaling,
        "figure-parties": figures.party_scaling,
        "table-scaling": further_tables.worker_scaling,
        "table-descent": further_tables.descent_steps,
        "figure-descent": figures.loss_curve,
    },
    "Real data": {
        "table-datasets": further_tables.real_data,
        "figure-fits": figures.fits,
        "table-coefficients": further_tables.real_coefficients,
        "table-families": further_tables.families,
    },
}

ITEMS = {name: make for items in SECTIONS.values() for name, make in items.items()}


def _write_table(name, table, results):
    warned = replace(table, note=" ".join([*page.warnings(results.manifest()), table.note]))
    for suffix, text in [
        ("csv", formats.to_csv(warned)),
        ("md", formats.to_markdown(warned)),
        ("tex", formats.to_latex(warned)),
    ]:
        write_atomically(results.folder / "tables" / f"{name}.{suffix}", text)


def _write_item(name, results):
    """Writes its files, and returns its part of the page."""
    item = ITEMS[name](results)
    if isinstance(item, formats.Table):
        _write_table(name, item, results)
        return formats.to_html(item)
    images = {kind: item.draw(kind) for kind in ("svg", "pdf")}
    for kind, image in images.items():
        write_atomically(results.folder / "figures" / f"{name}.{kind}", image)
    return page.figure_html(item, images["svg"])


def _write_report(results):
    sections = {
        heading: [_write_item(name, results) for name in items]
        for heading, items in SECTIONS.items()
    }
    verdicts = list(claims.verdicts(results))
    manifest = results.manifest()
    _write_table("verdicts", page.verdict_table(verdicts), results)
    _write_table("speed", summary.speed(results), results)
    write_atomically(results.folder / "manifest.json", json.dumps(manifest, indent=1) + "\n")
    html = page.report_html(manifest, summary.summary_html(verdicts, results), verdicts, sections)
    write_atomically(results.folder / "report.html", html)


def write(name, results):
    if name == "report":
        _write_report(results)
        written = "report.html"
    else:
        _write_item(name, results)
        written = f"{'tables' if name.startswith('table') else 'figures'}/{name}.*"
    took = f"; its measurements took {results.seconds():,.0f} s" if results.records else ""
    print(f"wrote {results.folder / written}{took}", file=sys.stderr)
