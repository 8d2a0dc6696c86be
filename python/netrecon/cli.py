"""The ``netrecon`` command."""

import argparse
import atexit
import gc
import io
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import NoReturn

from . import __version__
from ._command.console import complain, show_warning

__all__ = ["main"]

_INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        complain("error", f"{message} (see `{self.prog} --help`)")
        sys.exit(2)


def _parser() -> argparse.ArgumentParser:
    # Slow, so Ctrl-C may come in it.
    from ._command import compare, demo, fit, intervene, plot, simulate

    parser = _Parser(
        prog="netrecon",
        description="Find which things interact, and how sure you can be, from their data alone.",
        epilog="Start with `netrecon demo`, then `netrecon fit FILE -o DIR`.",
    )
    parser.add_argument("--version", action="version", version=f"netrecon {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in fit, compare, intervene, demo, simulate, plot:
        command = commands.add_parser(
            module.__name__.rpartition(".")[2],
            help=module.SUMMARY,
            description=module.DESCRIPTION,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,  # An abbreviation would break when a flag is added.
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code: 0, 1 for a failure, or 130 after Ctrl-C."""
    started = time.monotonic()
    if argv is None:
        _spare_the_collector()
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with _stops_as_interrupts():
            arguments = _parser().parse_args(argv, argparse.Namespace(started=started))
            with warnings.catch_warnings():
                warnings.simplefilter("default", UserWarning)
                warnings.simplefilter("ignore", DeprecationWarning)  # Between our dependencies.
                warnings.showwarning = show_warning
                arguments.run(arguments)
    except (Exception, KeyboardInterrupt) as error:
        if interrupt := _interrupt_behind(error):
            complain("interrupted", str(interrupt) or "nothing was written")
            return _INTERRUPTED
        if os.environ.get("NETRECON_DEBUG"):
            raise
        complain("error", _cause(error))
        return 1
    return 0


@contextmanager
def _stops_as_interrupts() -> Iterator[None]:
    """Let a scheduler's TERM or a closed terminal end the command as Ctrl-C does: with a
    checkpoint, the draws so far, and no file half written."""
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for stop in signal.SIGTERM, signal.SIGHUP:
                if signal.getsignal(stop) is signal.SIG_DFL:  # Not under nohup, for one.
                    signal.signal(stop, signal.default_int_handler)
                    stack.callback(signal.signal, stop, signal.SIG_DFL)
        yield


def _interrupt_behind(error: BaseException) -> KeyboardInterrupt | None:
    """A compiled module that is interrupted while it loads raises an ImportError from that."""
    cause: BaseException | None = error
    while isinstance(cause, ImportError):
        cause = cause.__cause__ or cause.__context__
    return cause if isinstance(cause, KeyboardInterrupt) else None


def _spare_the_collector() -> None:
    """The libraries' objects live to the end, and searching them for cycles slows a short run."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def _cause(error: BaseException) -> str:
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, MemoryError):
        return str(error) or "out of memory"
    if isinstance(error, ValueError | OSError | ImportError | RuntimeError):
        return str(error)
    return f"{type(error).__name__}: {error} (this is a bug; NETRECON_DEBUG=1 shows where)"
