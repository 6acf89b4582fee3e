import json
import time
from argparse import ArgumentParser, Namespace

from ..basics.units import duration, watts
from ..flags.basic import add_board, add_json
from ..link.status import alerts
from ..packets.packing import time_packet
from ..packets.summaries import from_text, read_summary
from ..profiles.device import device_config
from ..profiles.loading import load_profile


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("hex", metavar="HEX", help="what node.summary() returned, in hex or base64")
    add_board(parser)
    add_json(parser)


def run(arguments: Namespace) -> None:
    config, now_s = device_config(load_profile(arguments.board)), round(time.time())
    data = from_text(arguments.hex)
    summary = read_summary(config, data)
    status = summary.status(now_s)
    answer = time_packet(config, data, now_s).hex() if summary.needs_time(now_s) else None
    if arguments.json:
        print(json.dumps(status | {"time_packet": answer}))
        return
    charge = "charge unknown" if summary.stored_j is None else f"stored {summary.stored_j:,.0f} J"
    print(f"clock {status['time'] or 'unset'}; budget {watts(summary.power_w)}; {charge}")
    if summary.span_s:
        means = f"harvest {watts(summary.harvest_w)}, power {watts(summary.load_w)}"
        print(f"  in the {duration(summary.span_s)} before: {means}")
    for line in alerts(status["flags"]):
        print(f"  {line}")
    if answer:
        print(f"  if this was sent just now, its clock is wrong; this packet sets it: {answer}")
