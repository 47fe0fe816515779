"""What anyone who can write a binary file can make of it. See docs/formats.md."""

import hashlib

HEADER, CHECKSUM = 152, 120


def mended(content):
    """With the checksum that suits the rest."""
    checksum = hashlib.blake2b(content[HEADER:] + content[:CHECKSUM], digest_size=32).digest()
    return bytes(content[:CHECKSUM] + checksum + content[HEADER:])


def body_end(content):
    """Where the stamp of format version 2 begins, which its length follows."""
    if content[8] == 1:
        return len(content)
    return len(content) - 4 - int.from_bytes(content[-4:], "little")


def flipped(content, offset):
    return mended(content[:offset] + bytes([content[offset] ^ 1]) + content[offset + 1:])


def stripped(content):
    """As format version 1, which has no stamp."""
    end = body_end(content)
    return mended(content[:8] + b"\1" + content[9:CHECKSUM - 8]
                  + (end - HEADER).to_bytes(8, "little") + content[CHECKSUM:end])


def alter(path):
    """Changes the last byte before the stamp, and mends the checksum."""
    content = path.read_bytes()
    path.write_bytes(flipped(content, body_end(content) - 1))
