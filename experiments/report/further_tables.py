"""The tables that go beyond the paper."""

from . import noise, paper
from .datasets import Fit, fits_of
from .formats import Column, Table, Timing, timing
from .intervals import RISK
from .paper_tables import conditions
from .store import distinct

RATIO = " flooding ratio"
OVER_MODEL = f"Measured over predicted ({1 - RISK:.0%} interval)"


def noise_stages(results):
    return Table(
        "Noise of each stage",
        "Root mean square, as a fraction of the torus. The model is a mean over all keys, and a "
        "row is one set of them. Its interval allows for that, for the number of samples and for "
        "samples that share wires; about one in a hundred misses the truth. "
        "A counter's, a narrow gate's or a selector's noise is what its rotation sees, at the "
        "widest that a circuit builds. A column is the noisiest gate of a dot product, before its "
        "switches. The packing is a mean over many sets of keys. Circuits are built for the "
        "budgeted noise, which bounds the predicted.",
        ["Preset", "Keys", "Parties", "Stage", "Samples", "Budgeted", "Predicted", "Measured"]
        + [OVER_MODEL],
        [
            [row[key] for key in ("params", "keys", "parties", "stage", "samples")]
            + [row.get("budgeted"), row["predicted"], row["measured"]]
            + [Timing(*noise.over_model([row], RISK))]
            for row in results.rows("noise")
            if not row["stage"].endswith(RATIO)
        ],
    )


def flooding_ratios(results):
    return Table(
        "How far a share floods what it opens",
        "The deviation of one party's flooding over that of the noise which it hides, for a bit "
        "after its last rotation and for a residue of a sum. docs/security.md says what it bounds.",
        ["Preset", "Keys", "Parties", "Opened", "Samples", "Predicted", "Measured"]
        + [OVER_MODEL],
        [
            [row["params"], row["keys"], row["parties"], row["stage"].removesuffix(RATIO)]
            + [row["samples"], row["predicted"], row["measured"]]
            + [Timing(*noise.over_model([row], RISK))]
            for row in results.rows("noise")
            if row["stage"].endswith(RATIO)
        ],
    )


def circuit_styles(results):
    lines = []
    for slow in results.rows("circuits", circuits="paper"):
        same = {"operator": slow["operator"], "bits": slow["bits"]}
        (plain,) = results.rows("circuits", circuits="plain", **same)
        (fast,) = results.rows("circuits", circuits="fast", **same)
        line = [paper.OPERATOR_NAMES[slow["operator"]], slow["bits"]]
        for row in (slow, plain, fast):
            line += [row["bootstraps"], row["depth"], timing(row, "seconds")]
        lines.append([*line, slow["seconds"] / fast["seconds"]])
    return Table(
        "The paper's circuits against the fast ones",
        "The fast ones have plain rows without packing keys, and packed rows with them. "
        "The speed-up is that of the packed ones over the paper's. "
        "Times include one more bootstrap for each output bit that is a bare sum of wires. "
        + conditions(results.rows("circuits")),
        ["Operator", "Bits"]
        + [
            f"{style}: {what}"
            for style in ("Paper", "Plain", "Packed")
            for what in ("bootstraps", "depth", "time (s)")
        ]
        + ["Speed-up"],
        lines,
    )


def party_scaling(results):
    rows = results.rows("parties")
    return Table(
        "One gate, by the number of parties",
        f"Every party is active, and the key switch is included. {conditions(rows)}",
        ["Preset", "Keys", "Parties", "Alone (ms)", "In a batch (ms)", "Transforms"]
        + ["KeyGen a party (s)", "Loaded keys a party (MB)"],
        [
            [row["params"], row["keys"], row["parties"], timing(row, "latency_ms")]
            + [timing(row, "amortized_ms"), row.get("gate_transforms")]
            + [row["keygen_seconds"] / row["parties"], row["key_bytes"] / 1e6 / row["parties"]]
            for row in rows
        ],
    )


def worker_scaling(results):
    rows = results.rows("scaling")
    return Table(
        "A wide circuit on threads and MPI ranks",
        f"All ranks run on this one machine. {conditions(rows)}",
        ["Ranks", "Threads a rank", "Bootstraps", "Depth", "Time (s)", "Speed-up"],
        [
            [row["ranks"], row["threads"], row["bootstraps"], row["depth"], timing(row, "seconds")]
            + [rows[0]["seconds"] / row["seconds"]]
            for row in rows
        ],
    )


def descent_steps(results):
    rows = results.rows("descent")
    columns = {
        "iteration": "Iteration",
        "slope": "Slope",
        "reference_slope": "Eigen's slope",
        "intercept": "Intercept",
        "reference_intercept": "Eigen's intercept",
        "mse": "Loss",
        "reference_mse": "Eigen's loss",
    }
    facts = (
        f"{key.replace('_', ' ')} {value}"
        for key in ("rows", "x_bound", "y_bound", "learning_rate", "zoom", "circuits")
        for value in distinct(rows, key)
    )
    return Table(
        "Algorithm 8, encrypted for every iteration",
        "Each iteration starts from the last one's ciphertexts. A copy of each model is decrypted "
        "and its loss computed in the clear; the last loss is also computed encrypted. Settings: "
        f"{', '.join(facts)}. {conditions(rows)}",
        [Column(heading, digits=6) for heading in columns.values()],
        [[row[key] for key in columns] for row in rows],
    )


def real_data(results):
    return Table(
        "Real data sets against Eigen",
        "From mktfhe regress, which fails outside its tolerance. A row marked as clear ran the "
        "same circuit on clear bits: nothing was encrypted and no time is given. Times include key "
        "generation.",
        ["Data", "Evaluation", "Keys", "Rows", "Features", "Bootstraps", "Time (s)"]
        + [Column("Largest relative error", digits=2)],
        [
            [fit.name, fit.evaluation, fit.row["keys"], fit.row["rows"], len(fit.features)]
            + [fit.row["bootstraps"], fit.seconds]
            + [max(fit.error(term) for term in fit.row["coefficients"])]
            for fit in fits_of(results)
        ],
    )


def real_coefficients(results):
    return Table(
        "Their coefficients",
        "In the data's own units. Sources and licences are in datasets/README.md.",
        ["Data", "Evaluation", "Term", Column("mktfhe", digits=8), Column("Eigen", digits=8)]
        + [Column("Relative error", digits=2)],
        [
            [fit.name, fit.evaluation, term, value, fit.row["reference"][term], fit.error(term)]
            for fit in fits_of(results)
            for term, value in fit.row["coefficients"].items()
        ],
    )


def families(results):
    fits = [Fit(record) for record in results.group("family")]
    return Table(
        "Each family against its reference",
        "From mktfhe regress --release sums, which fails outside its tolerance: the parties' sums "
        "are added under encryption and opened, in each round. The reference is a fit in Eigen on "
        "the pooled rows. An SVM has no standard errors. Sources are in datasets/README.md.",
        ["Family", "Data", "Evaluation", "Rows", "Parties", "Rounds", "Time (s)", "Term"]
        + [Column("mktfhe", digits=8), Column("Reference", digits=8)]
        + [Column("Relative error", digits=2), Column("Standard error", digits=6)]
        + [Column("Reference's standard error", digits=6)],
        [
            [fit.row["family"], fit.name, fit.evaluation]
            + [fit.row["rows"], fit.row["parties"], fit.row["rounds"], fit.seconds]
            + [term, value, fit.row["reference"][term], fit.error(term)]
            + [fit.row.get(f"{who}standard_errors", {}).get(term) for who in ("", "reference_")]
            for fit in fits
            for term, value in fit.row["coefficients"].items()
        ],
    )
