import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

from sunpace import Infeasible, awgn, max_throughput, min_completion_time

from ..basics.errors import UserError
from ..flags.basic import add_decimal, add_json
from ..flags.values import POSITIVE, within
from ..text.arrivals import read_arrivals
from ..text.numbers import DECIMAL_MARKS


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="a CSV of time_s,energy_j")
    add(
        "--capacity",
        type=within(1e-12, float("inf")),
        default="inf",
        metavar="J",
        help="the battery's capacity (default: unlimited)",
    )
    goal = parser.add_mutually_exclusive_group(required=True).add_argument
    goal("--deadline", type=POSITIVE, metavar="S", help="send the most bits by this time")
    goal("--bits", type=POSITIVE, help="send this many bits soonest")
    add(
        "--bandwidth-hz",
        type=POSITIVE,
        default=0.5,
        help="the bandwidth of the AWGN channel (default: 0.5)",
    )
    add("--gain", type=POSITIVE, default=1.0, help="its power gain (default: 1)")
    add("--noise-w", type=POSITIVE, default=1.0, help="its noise power (default: 1)")
    add("--plot", type=Path, metavar="FILE", help="plot the schedule between its energy limits")
    add_decimal(parser)
    add_json(parser)


def run(arguments: Namespace) -> None:
    times_s, energies_j = read_arrivals(arguments.file, DECIMAL_MARKS.get(arguments.decimal))
    rate = awgn(arguments.bandwidth_hz, arguments.gain, arguments.noise_w)
    arrivals = (times_s, energies_j, arguments.capacity)
    try:
        if arguments.deadline:
            schedule = max_throughput(*arrivals, arguments.deadline)
        else:
            schedule = min_completion_time(*arrivals, arguments.bits, rate)
    except Infeasible as error:
        raise UserError(f"{error}; ask for fewer --bits, or add energy") from error
    except ValueError as error:
        raise UserError(f"{arguments.file}: {error}") from error
    if arguments.plot:
        from ..report.figures import save
        from ..report.tunnel_plot import packet_tunnel

        save(packet_tunnel(*arrivals, schedule), arguments.plot, arguments.file)
    bits = schedule.bits(rate)
    if arguments.json:
        pieces = [
            dict(zip(("start_s", "end_s", "power_w"), each, strict=True)) for each in schedule
        ]
        print(json.dumps({"schedule": pieces, "end_s": schedule.end_s, "bits": bits}))
        return
    print(f"{'start_s':>14}{'end_s':>14}{'power_w':>14}")
    for start_s, end_s, power_w in schedule:
        print(f"{start_s:14.10g}{end_s:14.10g}{power_w:14.6g}")
    print(f"{bits:.6g} bits in {schedule.end_s:.10g} s")
