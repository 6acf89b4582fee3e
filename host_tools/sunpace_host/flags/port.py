"""Where a node is, and how long to wait for it."""

from argparse import ArgumentParser

from ..profiles.device import device_config
from ..profiles.schema import Profile
from .values import within


def add_port(parser: ArgumentParser) -> None:
    parser.add_argument("--port", help="a device or pyserial URL (default: the only board)")
    parser.add_argument(
        "--wait", type=within(2, 7200), metavar="S", help="seconds to wait for a sleeping node"
    )


def wait_for(profile: Profile, given_s: float | None) -> float | None:
    """Long enough for one listening window, if the board needs one."""
    if given_s or not device_config(profile)["listen_ms"]:
        return given_s
    return min(profile.board.wake_every_s, profile.board.step_s) + 15
