"""What the circuits may cost, in bootstraps with joint keys."""

import random

from tests.cli.support import ROOT, ProgramTest

DATASETS = ROOT / "datasets"
JOINT = "--keys joint --clear"


class CostsTest(ProgramTest):
    def assert_plan_within(self, arguments, most):
        with self.subTest(arguments):
            plan = self.json(f"regress {arguments} {JOINT} --dry-run")
            self.assertLessEqual(plan["bootstraps"], most)

    def test_products(self):
        for bits, most in ((16, 100), (32, 200), (64, 480)):
            with self.subTest(bits=bits):
                product = self.json(f"calc mul -12345 23456 --bits {bits} {JOINT}")
                self.assertEqual(product["result"], -12345 * 23456)
                self.assertLessEqual(product["bootstraps"], most)

    def test_linear_models(self):
        self.assert_plan_within(f"{DATASETS}/norris.csv --target y", 3_300)
        diabetes = f"{DATASETS}/diabetes.csv --target progression"
        self.assert_plan_within(diabetes, 48_000)
        self.assert_plan_within(f"{diabetes} --parties 8", 85_000)

    def test_a_classifier_on_encrypted_rows(self):
        header, *lines = (DATASETS / "tumours.csv").read_text("utf-8").splitlines()
        self.write("few.csv", header, [line.split(",") for line in lines[::18]])
        self.assert_plan_within("few.csv --target diagnosis --features radius,texture "
                                "--family binomial --encrypt rows", 75_000)

    def test_the_widest_linear_model(self):
        draw = random.Random(1)
        slopes = [draw.uniform(-0.15, 0.15) for _ in range(32)]
        rows = [[draw.randint(1000, 9999) for _ in slopes] for _ in range(2000)]
        for row in rows:
            fitted = sum(slope * (x - 5500) for slope, x in zip(slopes, row))
            row.append(round(5500 + fitted + draw.uniform(-500, 500)))
        self.write("wide.csv", ",".join([*(f"x{j}" for j in range(32)), "y"]), rows)
        result = self.json(f"regress wide.csv --target y {JOINT}")
        self.assertLessEqual(result["bootstraps"], 450_000)
        self.assertEqual(len(result["coefficients"]), 33)
        for name, exact in result["reference"].items():
            self.assertAlmostEqual(result["coefficients"][name], exact, delta=1e-4 * abs(exact))
        for flags, cause in (("--encrypt rows", "too many rows.*--encrypt sums"),
                             ("--method gd", "32 features.*--method formula")):
            self.assert_refused(f"regress wide.csv --target y {JOINT} {flags}", cause)
