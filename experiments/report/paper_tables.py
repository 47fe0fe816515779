"""Tables 1 to 8, with the published figures beside the measured ones."""

from . import paper
from .formats import Column, Table, published, timing
from .store import distinct


def conditions(rows):
    """How the rows were measured, for a table's note."""
    labels = {"params": "preset", "keys": "keys", "parties": "parties", "threads": "threads"}
    labels["repetitions"] = "runs of each"
    facts = (
        f"{label}: {', '.join(map(str, distinct(rows, key)))}" for key, label in labels.items()
    )
    return f"Encrypted and checked ({'; '.join(facts)})."


def gate_forms(results):
    marks = ["native_bootstraps", "adds", "subtracts", "multiplies", "has_constant"]
    return Table(
        "Table 1: operations in each gate",
        "Read from the forms that the library evaluates. As printed in the paper, NOR has the "
        "constant 1/8 and computes AND, and XNOR has 1/4 and lands on the decision boundary.",
        ["Gate", "Form", "BS", "Add", "Sub", "Mul", "ModToT"],
        [
            [row["gate"], row["form"], *("yes" if row[mark] else "" for mark in marks)]
            for row in results.rows("gates")
        ],
    )


def gate_times(results):
    rows = results.rows("gates")
    return Table(
        "Table 2: native gates against gates made of NANDs",
        f"One gate at a time. {conditions(rows)}",
        ["Gate", "NANDs", "From NANDs (s)", "Native bootstraps", "Native (s)"]
        + [published("from NANDs (s)"), published("native (s)")],
        [
            [row["gate"], row["naive_bootstraps"], timing(row, "naive_seconds")]
            + [row["native_bootstraps"], timing(row, "native_seconds")]
            + list(paper.GATE_SECONDS[row["gate"]])
            for row in rows
        ],
    )


def operator_times(number, operator, results):
    rows = results.rows("operator", operator=operator)
    formula, gates = paper.OPERATOR_GATES[operator]
    unit, count = ("layer", "bits") if operator == "div" else ("gate", "bootstraps")
    return Table(
        f"Table {number}: the k-bit {paper.OPERATOR_NAMES[operator]}",
        f"The paper's circuit. Depth is its longest chain of bootstraps. {conditions(rows)}",
        ["Bits", "Bootstraps", "Depth", "Time (s)", f"Time/{unit} (s)"]
        + [published(f"gates, {formula}"), published("time (s)")],
        [
            [row["bits"], row["bootstraps"], row["depth"], timing(row, "seconds")]
            + [row["seconds"] / row[count], gates(row["bits"])]
            + [paper.OPERATOR_SECONDS[operator].get(row["bits"])]
            for row in rows
        ],
    )


def parameter_sets(results):
    return Table(
        "Table 7: parameters, and how often their gates are wrong",
        "The preset table7 is the paper's set as printed; paper changes only its gadget. Wrong "
        "gates are counted among NANDs whose inputs came out of bootstraps. Security is an "
        "outside estimate (lattice-estimator); the paper gives 110 bits for its set.",
        ["Preset", "Keys", "Parties", "n", "alpha", "B'", "d'", "N", "beta", "B", "d"]
        + [
            Column("Security (bits)", digits=4),
            "Wrong gates",
            "Predicted bound on the rate (log2)",
        ],
        [
            [row["params"], row["keys"], row["parties"], row["lwe_dimension"], row["lwe_deviation"]]
            + [f"2^{row['key_switch_base_log2']}", row["key_switch_levels"], row["ring_degree"]]
            + [row["ring_deviation"], f"2^{row['gadget_base_log2']}", row["gadget_levels"]]
            + [row["security_bits"], f"{row['wrong_gates']} of {row['samples']}"]
            + [row["failure_log2"]]
            for row in results.rows("noise", stage="rotation")
        ],
    )


def regression_times(results):
    rows = results.rows("regression")
    steps = ["keygen", "extension", "sums", "training", "evaluation"]
    return Table(
        "Table 8: linear regression",
        "All times are in seconds; for gd, training is one iteration. Each party sums its rows "
        "once, which the paper counts as training. The paper gives neither its data nor its row "
        f"counts, so the jobs differ in size. {conditions(rows)}",
        ["Method", "Parties", "KeyGen", "Extension", "Sums", "Training", "Evaluation"]
        + [published(step) for step in ("KeyGen", "extension", "training", "evaluation")],
        [
            [row["method"], row["parties"], *(timing(row, f"{step}_seconds") for step in steps)]
            + list(paper.REGRESSION_SECONDS.get((row["method"], row["parties"]), [None] * 4))
            for row in rows
        ],
    )


def real_regression_times(results):
    rows = results.rows("real")
    steps = ["keygen", "extension", "sums", "training", "evaluation"]

    def line(row, who=""):
        slope = row[f"{who}slope"]
        return [slope, row[f"{who}intercept"] + row["y_origin"] - slope * row["x_origin"]]

    return Table(
        "Table 8 on real data, by key mode",
        f"Algorithm 7 with the fast circuits, on all {rows[0]['rows']} rows of Stackloss: the loss "
        "of ammonia against the temperature of the cooling water. The same rows are dealt out to "
        "each number of parties, and encrypted cell by cell. All times are in seconds. The slope "
        f"is truncated to a multiple of 1/{rows[0]['zoom']}. {conditions(rows)}",
        ["Keys", "Parties", "KeyGen", "Extension", "Sums", "Training", "Evaluation", "Bootstraps"]
        + [Column(name, digits=4) for name in ("Slope", "Intercept")]
        + [Column(name, digits=4) for name in ("Eigen's slope", "Eigen's intercept")],
        [
            [row["keys"], row["parties"], *(timing(row, f"{step}_seconds") for step in steps)]
            + [sum(row[f"{step}_bootstraps"] for step in steps[2:])]
            + [*line(row), *line(row, "reference_")]
            for row in rows
        ],
    )


def regression_answers(results):
    columns = {
        "method": "Method",
        "parties": "Parties",
        "rows": "Rows",
        "x_bound": "Bound on x",
        "y_bound": "Bound on y",
        "zoom": "Zoom",
        "sums_bootstraps": "Sums (gates)",
        "training_bootstraps": "Training (gates)",
        "evaluation_bootstraps": "Evaluation (gates)",
        "slope": "Slope",
        "reference_slope": "Eigen's slope",
        "intercept": "Intercept",
        "reference_intercept": "Eigen's intercept",
        "mse": "Loss",
    }
    return Table(
        "Table 8, continued: bootstraps and answers",
        "Seeded data whose bounds rule out overflow. Coefficients are whole multiples of 1/zoom, "
        "truncated; for gd, both they and Eigen's are those after the timed iterations alone. Each "
        "stage equals the clear circuit bit for bit.",
        list(columns.values()),
        [[row[key] for key in columns] for row in results.rows("regression")],
    )
