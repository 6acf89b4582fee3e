"""The checks of the image, the heap and the flash."""

from ..link.flashing import Image, image_concern, image_fault
from ..profiles.schema import Profile
from .probe import Probe
from .program import Survey
from .result import Result, judged

# A node's own heap, from docs/benchmarks.md, with room for a plan and a small application.
_LEAST_HEAP_KIB, _LEAST_FROZEN_HEAP_KIB = 135, 50
_LEAST_BLOCK_KIB = 16
_TRIAL_BYTES = 6000  # more than a block
_REFORMAT = "copy your files off, erase the flash and install MicroPython again"


def check_image(image: Image, profile: Profile) -> Result:
    fault = image_fault(image, profile.has_adc_gauge) or image_concern(image)
    text = f"MicroPython {image.version} on {image.chip or 'an unknown chip'}"
    return judged("image", text, f"{fault[0].upper()}{fault[1:]}." if fault else None)


def check_heap(survey: Survey, is_frozen: bool) -> Result:
    free_kib, block_kib = survey.heap_bytes // 1024, survey.largest_block_bytes // 1024
    least_kib = _LEAST_FROZEN_HEAP_KIB if is_frozen else _LEAST_HEAP_KIB
    fault = None
    if free_kib < least_kib or block_kib < _LEAST_BLOCK_KIB:
        fault = (
            f"A node needs about {least_kib} KiB, and {_LEAST_BLOCK_KIB} in one block. See what "
            "boot.py loads, or freeze sunpace into the image."
        )
    text = f"{free_kib} KiB free, and {block_kib} in the largest block"
    return judged("heap", text, fault, free_kib=free_kib, largest_block_kib=block_kib)


def check_flash(probe: Probe, survey: Survey) -> Result:
    free_kib = survey.flash_bytes // 1024
    if probe.do(f"flash:{_TRIAL_BYTES}").get("intact"):
        return judged("flash", f"takes a write; {free_kib} KiB free", free_kib=free_kib)
    fault = f"The flash is worn or the supply is weak. Try another cable, or {_REFORMAT}."
    return judged("flash", "a file read back differently", fault, free_kib=free_kib)


def refused_write(survey: Survey, complaint: str) -> Result:
    free_kib = survey.flash_bytes // 1024
    fault = f"It is full, read-only or damaged. Remove files with mpremote, or {_REFORMAT}."
    text = f"cannot take the check's own files ({complaint}); {free_kib} KiB free"
    return judged("flash", text, fault, free_kib=free_kib)
