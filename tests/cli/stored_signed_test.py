"""Stored signed studies, which every later version must open. See tests/fixtures/README.md."""

import shutil

from tests.cli.folder import FolderTest
from tests.cli.support import ROOT

PARTIES = ("north", "south")
NORTH = [(1, 3), (2, 6), (3, 6), (4, 10), (5, 11), (6, 14)]
SOUTH = [(0, 2), (2, 5), (3, 8), (5, 12), (7, 15), (8, 19)]


class StoredSignedTest(FolderTest):
    def messages(self):
        return {path.name: path.read_bytes() for path in self.shared.iterdir()
                if path.suffix not in (".status", ".lock")}

    def play(self):
        roles = {party: self.spawn(f"join shared {party}.csv --party {party} --keep {party} --json")
                 for party in PARTIES}
        return self.finish({**roles, **self.start("server")})

    def remove(self, *patterns):
        for pattern in patterns:
            for path in self.shared.glob(pattern):
                path.unlink()

    def assert_goes_on(self, study, rows):
        shutil.copytree(ROOT / "tests/fixtures/v2-studies" / study, self.folder, dirs_exist_ok=True)
        stored = self.messages()
        self.remove("*.commitment", "*key", "*.share", "*.decision")
        self.assert_model(self.play(), rows)
        self.assertEqual(self.messages(), stored)

        self.remove("*.enc", "*.share", "*.decision", "party.south.1.data")
        self.assert_model(self.play(), rows)

    def test_pooled_sums(self):
        self.assert_goes_on("sums", NORTH + SOUTH)

    def test_a_stored_upload_matches_the_ids_of_a_new_one(self):
        self.assert_goes_on("ids", NORTH)
