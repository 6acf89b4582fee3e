"""What `node.summary` says, as a status and as a step of the power log."""

import re
from base64 import b64decode
from typing import TYPE_CHECKING, Any, NamedTuple

from sunpace.links import summary as form
from sunpace.links.seal import digest
from sunpace.storage import record

from ..basics.errors import UserError
from ..basics.units import iso
from ..telemetry.steps import Step, flag_names

if TYPE_CHECKING:
    from sunpace._types import Config

_DIGEST_BYTES = 2
SUMMARY_BYTES = form.BODY_BYTES + _DIGEST_BYTES
BASE64 = re.compile("[A-Za-z0-9+/_-]{15}=")  # of that many bytes
_WRAP_MINUTES = 1 << form.WIDTHS[0]
_CLOCK_SLACK_S = 150


class Summary(NamedTuple):
    minute: int  # of the node's clock, counted round every 11 days
    span_s: int
    flags: int
    stored_j: float | None
    power_w: float
    harvest_w: float
    load_w: float

    def time_s(self, about_s: int) -> int | None:
        """By the node's clock, from ten days before `about_s` to one after."""
        if self.flags & record.TIME_UNKNOWN:
            return None
        latest = about_s // 60 + 1440
        return 60 * (latest - (latest - self.minute) % _WRAP_MINUTES)

    def needs_time(self, heard_s: int) -> bool:
        time_s = self.time_s(heard_s)
        return time_s is None or abs(time_s - heard_s) > _CLOCK_SLACK_S

    def status(self, about_s: int) -> dict[str, Any]:
        time_s = self.time_s(about_s)
        faults = ["storage_fault"] if self.flags & form.STORAGE_FAULT else []
        return {
            "time": None if time_s is None else iso(time_s),
            "power_w": self.power_w,
            "stored_j": self.stored_j,
            "flags": flag_names(self.flags) + faults,
            "duration_s": self.span_s,
            "harvest_w": self.harvest_w,
            "load_w": self.load_w,
        }

    def step(self, end_s: int) -> Step:
        """It is dated from outside, and the budget is the one at its end."""
        flags = self.flags & ~(form.STORAGE_FAULT | record.TIME_UNKNOWN)
        powers_w = self.harvest_w, self.power_w, self.load_w
        return Step(end_s - self.span_s, self.span_s, None, *powers_w, self.stored_j or 0.0, flags)


def from_text(text: str) -> bytes:
    """As consoles show it: base64, or hex in either case, with or without separators and 0x."""
    if BASE64.fullmatch(text.strip()):
        return b64decode(text, b"-_")
    digits = re.sub(r"0x|[\s:-]", "", text.lower())
    try:
        return bytes.fromhex(digits)
    except ValueError:
        raise UserError(
            f"{text[:40]!r} is not hex; give a summary's {2 * SUMMARY_BYTES} digits, or its base64"
        ) from None


def read_summary(config: "Config", data: bytes) -> Summary:
    if len(data) != SUMMARY_BYTES:
        raise UserError(f"a summary has {SUMMARY_BYTES} bytes, not {len(data)}; give it whole")
    body = data[: form.BODY_BYTES]
    if digest(config.get("key", ""), form.SALT + body)[:_DIGEST_BYTES] != data[form.BODY_BYTES :]:
        raise UserError("the summary is damaged, or was made with another key; check the profile")
    number, fields = int.from_bytes(body, "little"), []
    for width in form.WIDTHS:
        number, field = divmod(number, 1 << width)
        fields.append(field)
    minute, span_minutes, flags, charge, *codes = fields
    stored_j = form.MOST_CHARGE * config["capacity_j"] * (charge / (form.NO_CHARGE - 1)) ** 2
    powers_w = [
        top_w * 2 ** (form.OCTAVES * (code / ((1 << width) - 1) - 1)) if code else 0.0
        for code, width, top_w in zip(codes, form.WIDTHS[4:], form.tops_w(config), strict=True)
    ]
    return Summary(
        minute,
        60 * span_minutes,
        flags,
        None if charge == form.NO_CHARGE else _rounded(stored_j),
        *map(_rounded, powers_w),
    )


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
