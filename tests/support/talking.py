"""Speaks the wire protocol to a node in the same process. Runs under MicroPython."""

from binascii import b2a_base64, crc32

from sunpace.links.frames import REPLY, REQUEST, Decoder, encode
from sunpace.storage import record

from .desk import Desk


def idle_node(desk=None):
    """A node that has started, and stands still."""
    desk = desk or Desk()
    node = desk.node()
    next(node._turns())
    return node


def server(node):
    """One for each node, as it holds a forecast until that is whole."""
    if not hasattr(node, "server"):
        node.server = node._parts.server()
    return node.server


def ask(node, text, number=1):
    (reply,) = server(node).feed(encode(REQUEST, number, text))
    ((answered, words),) = Decoder(REPLY).feed(reply)
    assert answered == number
    return words


def status(node):
    return {word.split("=")[0]: int(word.split("=")[1]) for word in ask(node, "status")[1:]}


def push_requests(data):
    chunks = [
        "put %d %s" % (offset, b2a_base64(data[offset : offset + 150]).decode().strip())
        for offset in range(0, len(data), 150)
    ]
    return chunks + ["commit %d %x" % (len(data), crc32(data))]


def logged(node):
    """Every record, as `(start_s, span_s, flags, [forecast, harvest, planned, load, stored])`."""
    records, start = [], 0
    while True:
        _, first, _, data = node._parts.service().read_journal(start, 128)
        if not data:
            return records
        records += [record.decode(data[at : at + 32]) for at in range(0, len(data), 32)]
        start = first + len(data) // 32
