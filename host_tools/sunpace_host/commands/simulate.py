import json
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from pathlib import Path
from textwrap import fill, indent
from typing import Any

from ..basics.errors import UserError
from ..basics.output import replacing
from ..basics.units import iso, watts
from ..flags.application import add_main, add_mishaps, chosen_simulation
from ..flags.basic import add_board, add_json
from ..flags.weather import add_archive, add_weather
from ..simulation.comparison import about, comparison_rows
from ..simulation.conduct import Conduct
from ..simulation.run import Outcome
from ..simulation.score import summarise
from ..simulation.trace import write_trace
from ..telemetry.learned import sentences

_WIDTH = 100


def add_flags(parser: ArgumentParser) -> None:
    add_board(parser)
    add_weather(parser)
    add_archive(parser, usual_years=1)
    add_main(parser)
    add_mishaps(parser)
    add_json(parser)
    parser.add_argument(
        "--trace",
        type=Path,
        metavar="FILE",
        help="write the sun, power and charge over time as CSV",
    )
    parser.add_argument(
        "--console", type=Path, metavar="FILE", help="save what the application prints"
    )


def run(arguments: Namespace) -> None:
    if arguments.console and not arguments.main:
        raise UserError("--console keeps what an application prints; add --main")
    inputs = (arguments.weather, arguments.board, arguments.main)
    with ExitStack() as stack:
        # Both paths are checked before the run, which may be long.
        trace = None
        if arguments.trace:
            trace = stack.enter_context(replacing(arguments.trace, *inputs))
        if arguments.console:
            path = stack.enter_context(replacing(arguments.console, *inputs, arguments.trace))
            console = stack.enter_context(path.open("wb"))
            outcome = chosen_simulation(arguments, console.write)
        else:
            outcome = chosen_simulation(arguments)
        if trace:
            write_trace(outcome, trace)
    figures = {"start": iso(outcome.run.steps[0].start_s or 0), **summarise(outcome)}
    if arguments.json:
        print(json.dumps(figures))
        return
    _print_summary(outcome, figures)
    if outcome.conduct:
        _print_conduct(outcome.conduct)


def _print_summary(outcome: Outcome, figures: dict[str, Any]) -> None:
    score = "no sun to compare" if figures["score"] is None else f"{figures['score']:.2%}"
    told = "with" if any(step.forecast_w is not None for step in outcome.run.steps) else "without"
    subject = "the whole firmware" if outcome.conduct else "the controller alone"
    span = "1 day" if figures["days"] == 1 else f"{figures['days']} days"
    print(f"{span} from {figures['start']}, {told} forecasts: {subject}")
    if outcome.conduct and outcome.fixed:
        charge = figures["final_stored_j"], outcome.truth.storage.capacity_j
        _print_table(comparison_rows(outcome.conduct, outcome.fixed, figures["outage_h"], *charge))
        print(f"  {about(outcome.fixed)}\n")
    else:
        print(f"  outage                      {figures['outage_h']:g} h")
    print(f"  score                       {score}")
    print(f"  mean harvest                {watts(figures['mean_harvest_w'])}")
    print(f"  mean power                  {watts(figures['mean_power_w'])}")
    print(f"  sun wasted                  {figures['wasted_fraction']:.1%}")
    lowest = figures["lowest_stored_j"] / outcome.truth.storage.capacity_j
    print(f"  lowest battery              {lowest:.1%}")


def _print_conduct(conduct: Conduct) -> None:
    print(f"  resets                      {conduct.resets:,}")
    print(f"  brown-outs                  {conduct.brown_outs:,}")
    for line in sentences(conduct.learned)[:1]:
        print(f"  learned                     {line}")
    if conduct.tasks:
        _print_table(conduct.task_rows())
    if remarks := conduct.remarks():
        print("", *(fill(each, _WIDTH) for each in remarks), sep="\n")
    for failure in conduct.errors:
        print(f"\n{failure.heading()}:\n{indent(failure.traceback, '  ')}")


def _print_table(rows: list[tuple[str, ...]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    print()
    for name, *cells in rows:
        print(f"  {name:{widths[0]}}", *map(str.rjust, cells, widths[1:]), sep="   ")
