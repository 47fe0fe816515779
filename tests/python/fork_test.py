import multiprocessing

import mktfhe
from tests.python.support import INSECURE, ModuleTest


def slope():
    model = mktfhe.LinearRegression(2, "joint", INSECURE, progress=False)
    return model.fit([[1], [2], [3], [5]], [3, 4, 8, 11]).coef_[0]


class ForkTest(ModuleTest):
    def test_a_forked_child_fits_after_its_parent_has(self):
        in_parent = slope()
        with multiprocessing.get_context("fork").Pool(1) as child:
            self.assertEqual(child.apply_async(slope).get(timeout=120), in_parent)
        self.assertEqual(slope(), in_parent)
