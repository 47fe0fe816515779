"""Figures as published by Jiang et al., arXiv 2205.05825, from an Intel Xeon Gold 5220."""

# Table 2: seconds from NANDs alone, and native.
GATE_SECONDS = {
    "AND": (0.238671, 0.238008),
    "OR": (0.584701, 0.23558),
    "NOT": (0.236541, 2e-06),
    "NAND": (0.235327, 0.239638),
    "NOR": (0.470561, 0.236153),
    "XOR": (0.71246, 0.2354),
    "XNOR": (0.710777, 0.23588),
}

# Tables 3 to 6: seconds by width.
OPERATOR_SECONDS = {
    "add": dict(
        enumerate([1.19515, 2.39738, 3.60485, 4.80614, 6.01884, 7.25483, 8.43608, 9.69468], 1)
    ),
    "mul": dict(enumerate([1.14368, 2.66844, 4.83101, 7.43843, 10.762, 14.6522, 19.1052], 2)),
    "sub": dict(
        enumerate([1.99209, 2.90969, 4.45103, 5.84264, 7.42889, 8.93639, 10.35, 11.9013], 1)
    ),
    "div": dict(
        enumerate([1.483, 4.09858, 7.08719, 10.0022, 13.1937, 15.965, 19.1003, 22.2938], 1)
    ),
}

OPERATOR_NAMES = {"add": "adder", "mul": "multiplier", "sub": "subtractor", "div": "divider"}

# The gate counts that the text gives for k bits.
OPERATOR_GATES = {
    "add": ("5k", lambda k: 5 * k),
    "mul": ("7k(k-1)", lambda k: 7 * k * (k - 1)),
    "sub": ("6k", lambda k: 6 * k),
    "div": ("7k²+2k+1", lambda k: 7 * k * k + 2 * k + 1),
}

# Table 8: seconds of key generation, extension, training (one iteration of descent), evaluation.
REGRESSION_SECONDS = {
    ("formula", 2): (1.984, 0.0008, 227.467, 37.131),
    ("formula", 4): (4.002, 0.0016, 445.593, 68.968),
    ("formula", 8): (8.916, 0.0035, 869.148, 138.259),
    ("gd", 2): (2.025, 0.0008, 1133.33, 190.644),
    ("gd", 4): (4.008, 0.0015, 2092.17, 372.353),
}
