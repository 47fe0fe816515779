"""Figures: plots by gnuplot from the scripts in plots/, and drawings by Graphviz."""

from typing import Callable, NamedTuple

from . import paper
from .datasets import fits_of
from .formats import gnuplot_text
from .store import ROOT, distinct, output_of

PLOTS = ROOT / "plots"


class Figure(NamedTuple):
    title: str
    note: str
    draw: Callable[[str], bytes]  # Of "svg" or "pdf".


def define(**values):
    """gnuplot statements that set a variable to each text, and a data block to each list."""
    lines = []
    for name, value in values.items():
        if isinstance(value, str):
            lines.append(f"{name} = {gnuplot_text(value)}")
        else:
            rows = (" ".join(repr(float(number)) for number in row) for row in value)
            lines += [f"${name} << END", *rows, "END"]
    return "\n".join(lines) + "\n"


def plot(script, panels, columns=1, height=340):
    """Runs the script once for each panel, after that panel's definitions."""
    rows = -(-len(panels) // columns)
    terminals = {
        "svg": f"svg size 960,{height * rows} dynamic font 'sans-serif,13' background 'white'",
        "pdf": f"pdfcairo size 9.6in,{height * rows / 100}in font 'sans,13'",
    }

    def load(name):
        return f"load {gnuplot_text(str(PLOTS / name))}\n"

    def draw(kind):
        program = f"set encoding utf8\nset terminal {terminals[kind]} noenhanced\n"
        program += load("style.gp") + f"set multiplot layout {rows},{columns}\n"
        program += "".join(panel + load(script) for panel in panels) + "unset multiplot\n"
        return output_of(["gnuplot", "--default-settings"], program.encode())

    return draw


def _graph(source):
    return lambda kind: output_of(["dot", f"-T{kind}"], source)


def circuit(title, arguments, results):
    source = output_of([results.build / "bin/draw_circuit", *arguments.split()])
    note = (
        "Drawn from the circuit that the experiments run. A rounded box is a bootstrapped gate, "
        "and a square one a cell of gates. Negations and constants are free, and not drawn."
    )
    return Figure(title, note, _graph(source))


def protocol(_results):
    return Figure(
        "Figure 9: the regression protocol",
        "Where the paper gathers every secret key to decrypt, here each party sends only a share.",
        _graph((PLOTS / "protocol.dot").read_bytes()),
    )


def _with_spread(row, size, key):
    return row[size], row[key], row[f"{key}_min"], row[f"{key}_max"]


def operator_cost(number, operator, results):
    rows = results.rows("operator", operator=operator)
    ours = [_with_spread(row, "bits", "seconds") for row in rows]
    theirs = [(bits, time, time, time) for bits, time in paper.OPERATOR_SECONDS[operator].items()]
    panels = [
        define(heading=f"Measured here, preset {rows[0]['params']}", source="measured", times=ours),
        define(heading="Published, on other hardware", source="published", times=theirs),
    ]
    return Figure(
        f"Figure {number}: the cost of the {paper.OPERATOR_NAMES[operator]}",
        "The two time axes differ. Where there were several runs, bars span them.",
        plot("operator.gp", panels, columns=2, height=300),
    )


def circuit_styles(results):
    rows = results.rows("circuits")

    def panel(operator):
        times = {
            style: [
                (row["bits"], row["seconds"])
                for row in results.rows("circuits", operator=operator, circuits=style)
            ]
            for style in ("paper", "plain", "fast")
        }
        heading = f"{paper.OPERATOR_NAMES[operator].capitalize()}, preset {rows[0]['params']}"
        return define(heading=f"{heading}, {rows[0]['keys']} keys", **times)

    operators = distinct(rows, "operator")
    return Figure(
        "Time of each operator in each style",
        "Both axes are logarithmic. Plain and packed rows are the fast circuits without and with "
        "packing keys, which are the same for a sum or a difference.",
        plot("circuits.gp", list(map(panel, operators)), columns=2, height=320),
    )


def party_scaling(results):
    params = results.rows("parties", keys="collective")[0]["params"]
    joint = results.rows("parties", keys="joint")[0]["params"]
    presets = params if joint == params else f"{params}, but joint {joint}"

    def panel(heading, key):
        times = {
            keys: [
                _with_spread(row, "parties", key)
                for row in results.rows("parties", params=preset, keys=keys)
            ]
            for keys, preset in (("multi", params), ("collective", params), ("joint", joint))
        }
        return define(heading=f"{heading}, preset {presets}", unit="milliseconds a gate", **times)

    panels = [panel("In a batch", "amortized_ms"), panel("Alone", "latency_ms")]
    return Figure(
        "One gate's time in each key mode",
        "Both axes are logarithmic. Collective and joint keys need a fixed party set, and one and "
        "two more rounds.",
        plot("parties.gp", panels, columns=2),
    )


def real_regression(results):
    def panel(heading, steps):
        def point(row):
            return [row["parties"], *[sum(row[f"{step}_seconds"] for step in steps)] * 3]

        times = {
            keys: sorted(map(point, results.rows("real", keys=keys)))
            for keys in ("multi", "collective", "joint")
        }
        return define(heading=heading, unit="seconds", **times)

    panels = [
        panel("Key generation, of all parties", ["keygen"]),
        panel("Sums, training and evaluation", ["sums", "training", "evaluation"]),
    ]
    return Figure(
        "Regression on Stackloss in each key mode",
        "Both axes are logarithmic.",
        plot("parties.gp", panels, columns=2),
    )


def loss_curve(results):
    keys = ("iteration", "mse", "reference_mse", "least_squares_mse")
    rows = results.rows("descent")
    loss = [[row[key] for key in keys] for row in rows]
    return Figure(
        "The loss of encrypted descent",
        "Beside the same iterations in doubles, and the least loss that any line has.",
        plot("descent.gp", [define(heading=f"Algorithm 8, preset {rows[0]['params']}", loss=loss)]),
    )


def _fit_panel(fit):
    def abscissa(cells):
        return cells[fit.features[0]] if len(fit.features) == 1 else fit.predict("reference", cells)

    points = sorted(
        (float(abscissa(cells)), float(cells[fit.target]))
        + (fit.predict("coefficients", cells), fit.predict("reference", cells))
        for cells in fit.observations()
    )
    several = f"Eigen's prediction from {len(fit.features)} features"
    return define(
        heading=f"{fit.name} ({fit.evaluation})",
        x_name=fit.features[0] if len(fit.features) == 1 else several,
        y_name=fit.target,
        points=points,
    )


def fits(results):
    return Figure(
        "The fits",
        "With several features, the horizontal axis is Eigen's prediction.",
        plot("fit.gp", list(map(_fit_panel, fits_of(results))), columns=2, height=320),
    )
