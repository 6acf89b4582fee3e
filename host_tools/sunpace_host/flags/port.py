"""Where a node is, and how long to wait for it."""

from argparse import ArgumentParser, Namespace

from ..basics.errors import UserError
from ..link.session import Remote
from ..profiles.device import device_config
from ..profiles.schema import Profile
from .values import within

_GREETINGS_PER_WINDOW = 2
_WINDOWS = 2  # as a radio may lose every greeting in one
_MARGIN_S = 15


def add_port(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--port", help="a serial port or pyserial URL (default: the one board that is plugged in)"
    )
    parser.add_argument(
        "--wait", type=within(2, 7200), metavar="S", help="seconds to wait for a sleeping node"
    )


def add_link(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--link",
        action="store_true",
        help="the port leads through a radio modem, set up as in the profile's [link]",
    )


def reach(profile: Profile | None, arguments: Namespace) -> tuple[float | None, Remote | None]:
    """How long to wait for a node, and its link if that is not the console."""
    if not arguments.link:
        wait_s = wait_for(profile, arguments.wait) if profile else arguments.wait
        return wait_s, None
    if not (profile and profile.link.has_uart):
        raise UserError("--link needs a --board whose [link] has tx_pin and rx_pin")
    link = profile.link
    remote = Remote(link.key or "", link.listen_s / _GREETINGS_PER_WINDOW, link.baud, link.air_bps)
    usual_wait_s = _WINDOWS * link.every_s + link.listen_s + _MARGIN_S
    return arguments.wait or usual_wait_s, remote


def wait_for(profile: Profile, given_s: float | None) -> float | None:
    """Long enough for one listening window, if the board needs one."""
    if given_s or profile.board.power_gated or not device_config(profile)["listen_ms"]:
        return given_s
    return min(profile.board.wake_every_s, profile.board.step_s) + _MARGIN_S
