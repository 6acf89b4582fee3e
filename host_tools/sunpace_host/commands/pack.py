import math
import time
from argparse import ArgumentParser, Namespace

from sunpace.links.packet import LEAST_BYTES

from ..basics.errors import UserError
from ..flags.forecast import add_next_forecast, next_forecast
from ..flags.values import within
from ..packets.packing import forecast_packet
from ..profiles.device import device_config
from ..profiles.loading import load_profile


def add_flags(parser: ArgumentParser) -> None:
    add_next_forecast(parser)
    parser.add_argument(
        "--max-bytes",
        type=within(1, 10**6, int),
        metavar="N",
        help="the largest packet that your radio can send (default: the profile's packet_bytes, "
        "or 51)",
    )


def run(arguments: Namespace) -> None:
    profile = load_profile(arguments.board)
    most_bytes = arguments.max_bytes or profile.link.packet_bytes
    if most_bytes < LEAST_BYTES:
        raise UserError(
            f"no forecast fits {most_bytes} bytes; give --max-bytes {LEAST_BYTES} or more"
        )
    forecast = next_forecast(arguments, profile)
    # Packets are ordered by their second, so the next one must not get the same.
    made_s = math.floor(time.time()) + 1
    packet = forecast_packet(device_config(profile), forecast.data, made_s, most_bytes)
    time.sleep(max(0.0, made_s - time.time()))
    print(packet.hex())
