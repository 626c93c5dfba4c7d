"""The ``epilit`` command. It only parses arguments: the notebooks and the package do the work."""

import os
import signal
import sys
from collections.abc import Sequence

from ..support.errors import InputError, RunError
from . import commands, terminal
from .options import make_parser, with_flags


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. A failure is one line on stderr and a non-zero exit status."""
    terminal.print_any_name()
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up, as on Ctrl-C
    try:
        namespace, extra = make_parser().parse_known_args(arguments)
        options = vars(namespace)
        command = options.pop("command")
        if command == "lab":
            options["extra"] = extra
        elif extra:
            raise InputError(f"unknown option {extra[0]!r}; see 'epilit {command} --help'")
        status = getattr(commands, command)(**options)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # as in: epilit read cases.csv | head
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (InputError, RunError, OSError) as error:
        print("epilit: error:", *with_flags(str(error)).split(), file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("epilit: interrupted", file=sys.stderr)
        return 130
    finally:
        signal.signal(signal.SIGTERM, previous)
