"""What made-up nodes send, written from the formats page."""

from hashlib import sha256


def summary_bytes(time_s: int, span_s: int, charge: float = 0.5, flags: int = 0) -> bytes:
    """From a node without a key. `charge` is a share of its capacity."""
    code = round(254 * (charge / 3) ** 0.5)
    fields = zip((time_s // 60, span_s // 60, flags, code, 200, 300, 380), (14, 11, 13, 8, 8, 9, 9))
    number = 0
    for value, width in reversed(list(fields)):
        number = number << width | value % (1 << width)
    body = number.to_bytes(9, "little")
    digest = b"summary 1 " + body
    for pad in (0x36, 0x5C):
        digest = sha256(
            bytes(each ^ pad for each in sha256().digest() + bytes(32)) + digest
        ).digest()
    return body + digest[:2]
