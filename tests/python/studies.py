"""A small study of a line, and the steps that its roles take."""

import pandas as pd

import mktfhe
from tests.python.support import INSECURE, least_squares

LINE = pd.DataFrame({"x": [1, 2, 3, 4, 5, 7], "y": [5, 8, 10, 15, 17, 22]})
HALVES = LINE[:3], LINE[3:]
WANTED = least_squares(LINE["x"], LINE["y"])


def study_of(rows=LINE, target="y", **options):
    return mktfhe.Study(mktfhe.Schema.draft(rows, target=target), params=INSECURE, **options)


def members_of(study):
    return [mktfhe.Member(study, name) for name in ("north", "south")]


def opened(result, members):
    shares = [member.share(result, progress=False) for member in members]
    return mktfhe.reveal(members[0].study, result, shares)


def pool(members, parts):
    """One round of a study that releases sums."""
    keys = [member.public_key() for member in members]
    uploads = [member.encrypt(rows, keys, min_count=0, progress=False)
               for member, rows in zip(members, parts)]
    return opened(mktfhe.Server(members[0].study).train(uploads, progress=False), members)


def train(members, **options):
    """The encrypted model of the line, under multi-key keys."""
    messages = [message for member, rows in zip(members, HALVES)
                for message in (member.evaluation_key(), member.encrypt(rows, min_count=0))]
    return mktfhe.Server(members[0].study, **options).train(messages, progress=False)
