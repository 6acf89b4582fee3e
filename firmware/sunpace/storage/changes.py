"""A state that is too big for the chip's memory, as what has changed since it was on the flash.

A changed section is kept whole, unless it is long and begins or ends as it did. Then only its
middle is kept, as a patch. Patches fit one generation of the flash's copy, and no other.
"""

from struct import pack, unpack_from

from .._compat import const
from . import state
from .tags import REST_ON_FLASH_TAG

_GENERATION = const("<I")
_ENDS = const("<HH")  # how many bytes at the start, and at the end, are as on the flash
_HEADER_BYTES = const(4)  # of either
_PIECE_BYTES = const(32)  # compared at a time


def changes_since(
    on_flash: "dict[int, bytes]", generation: int, sections: "dict[int, bytes]"
) -> "dict[int, bytes]":
    changed, patches = {}, {}
    for tag, section in sections.items():
        if section == on_flash.get(tag):
            continue
        head, tail = _same_ends(section, on_flash.get(tag, b""))
        if head or tail:
            patches[tag] = pack(_ENDS, head, tail) + section[head : len(section) - tail]
        else:
            changed[tag] = section
    changed[REST_ON_FLASH_TAG] = pack(_GENERATION, generation) + state.join(patches, b"")
    return changed


def with_changes(
    on_flash: "dict[int, bytes]", generation: int, changed: "dict[int, bytes]"
) -> "dict[int, bytes]":
    """A copy of another generation was saved after the changes, so it needs no patches."""
    sections = dict(on_flash)
    sections.update(changed)
    note = sections.pop(REST_ON_FLASH_TAG)
    if note[:_HEADER_BYTES] == pack(_GENERATION, generation):
        for tag, patch in state.split(note[_HEADER_BYTES:])[0].items():
            head, tail = unpack_from(_ENDS, patch)
            old = on_flash.get(tag, b"")
            sections[tag] = old[:head] + patch[_HEADER_BYTES:] + old[len(old) - tail :]
    return sections


def _same_ends(new: bytes, old: bytes) -> "tuple[int, int]":
    most, head, tail = min(len(new), len(old)) - _PIECE_BYTES, 0, 0
    while head <= most and new.startswith(old[head : head + _PIECE_BYTES], head):
        head += _PIECE_BYTES
    while head + tail <= most and new.endswith(old[-tail - _PIECE_BYTES :]):
        tail += _PIECE_BYTES
    return head, tail
