"""The `sunpace` command: parse, run one subcommand, and turn failures into one line."""

import os
import sys
from argparse import ArgumentParser, Namespace
from importlib import import_module
from io import TextIOWrapper

from sunpace import __version__

from .basics.errors import UserError
from .commands import SUMMARIES

_EXIT_INTERRUPTED, _EXIT_BROKEN_PIPE = 130, 141  # as a shell reports SIGINT and SIGPIPE


def parse(words: list[str]) -> Namespace:
    # No abbreviations: a later flag would make a script's short form ambiguous.
    parser = ArgumentParser(
        "sunpace",
        description="An energy scheduler for solar sensor nodes.",
        epilog="Start with `sunpace demo` or `sunpace init`. Each command has its own --help.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"sunpace {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    chosen = next((word for word in words if not word.startswith("-")), None)
    for name, summary in SUMMARIES.items():
        flags = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == chosen:
            command = import_module(f".commands.{name}", __package__)
            command.add_flags(flags)
            flags.set_defaults(run=command.run)
    return parser.parse_args(words)


def main(argv: list[str] | None = None) -> int:
    if isinstance(sys.stdout, TextIOWrapper):
        # A task's name may have letters that the terminal's encoding lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        arguments = parse(sys.argv[1:] if argv is None else argv)
        exit_status: int | None = arguments.run(arguments)
        sys.stdout.flush()
        return exit_status or 0
    except KeyboardInterrupt:
        return _EXIT_INTERRUPTED
    except BrokenPipeError:
        # The reader, such as `head`, has left; keep the interpreter from flushing into the pipe.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _EXIT_BROKEN_PIPE
    except MemoryError:
        pass  # the message waits until the traceback has let go of what filled the memory
    except ImportError as error:
        if "failed to map segment" not in str(error):  # how a library finds no memory to load in
            raise
    except (UserError, OSError) as error:
        print(f"sunpace: error: {error}", file=sys.stderr)
        return 1
    print(
        "sunpace: error: out of memory; use a shorter file or period, or allow more memory",
        file=sys.stderr,
    )
    return 1
