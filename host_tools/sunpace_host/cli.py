"""The `sunpace` command: parse, run one subcommand, and turn failures into one line."""

import os
import sys
from importlib import import_module

from .arguments import build_parser
from .errors import UserError


def main(argv: list[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    try:
        import_module(f".commands.{arguments.command}", __package__).run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has left; keep the interpreter from flushing into the pipe.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (UserError, OSError) as error:
        print(f"sunpace: error: {error}", file=sys.stderr)
        return 1
    return 0
