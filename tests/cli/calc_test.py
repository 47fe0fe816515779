from tests.cli.support import INSECURE, ProgramTest


class CalcTest(ProgramTest):
    def test_encrypted_operators_in_both_styles_and_key_modes(self):
        cases = {"add -7 3": (-4, None), "sub -3 -7": (4, None), "mul -8 -8": (64, None),
                 "div -23 4": (-5, -3)}
        for flags in ("", "--circuits paper --keys collective --seed 5"):
            for sum_, expected in cases.items():
                with self.subTest(sum_=sum_, flags=flags):
                    answer = self.json(f"calc {sum_} --bits 4 {INSECURE} {flags}")
                    self.assertEqual((answer["result"], answer.get("remainder")), expected)
                    self.assertTrue(answer["encrypted"])

    def test_counts_the_operators_own_bootstraps(self):
        self.assertEqual(self.json("calc add 1 2 --bits 8 --circuits paper --clear")["bootstraps"], 40)

    def test_keeps_every_digit_of_a_product(self):
        low = -2**63
        self.assertEqual(self.json(f"calc mul {low} {low} --bits 64 --clear")["result"], 2**126)

    def test_reads_leading_zeros_as_decimal(self):
        self.assertEqual(self.json("calc add 010 -09 --bits 8 --clear")["result"], 1)

    def test_says_when_a_sum_wraps(self):
        finished = self.run_program("calc add 127 1 --bits 8 --clear")
        self.assertRegex(finished.stdout, r"^-128 \(clear")
        self.assertIn("overflow", finished.stderr)

    def test_refuses_an_invalid_division(self):
        self.assert_refused(f"calc div 5 0 --bits 4 {INSECURE}", "divisor is zero")
        self.assert_refused("calc div -8 -1 --bits 4 --clear", "does not fit 4 bits")

    def test_refuses_bad_operands(self):
        self.assert_refused("calc add 128 1 --bits 8", "128 does not fit 8 bits")
        self.assert_refused("calc add 1.5 1 --bits 8", "not a whole number", 2)
        self.assert_refused("calc pow 1 1 --bits 8", r"add\|sub\|mul\|div", 2)
        self.assert_refused("calc add 1 1 --bits 65", "1 to 64", 2)
