"""The `fxmodel` command. Only the chosen command's module is imported, so help is instant."""

import argparse
import importlib
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from fxmodel.errors import FxError

COMMANDS = {
    "show": "print a design's derived widths and memory",
    "ber": "measure error rates at given noise levels",
    "sweep": "find what widths and other keys cost, and recommend a format",
    "budget": "estimate the Es/N0 and net coding gain at a BER of 1e-15",
    "vectors": "write golden input and output files",
    "sim": "check the RTL against golden vectors",
    "code": "describe or export a parity-check matrix",
    "encode": "turn a file of bits into symbols",
    "decode": "turn a file of samples into bits",
    "analyze": "design codes: EXIT charts, rates, profiles, thresholds, protographs",
    "hls": "check the HLS C++ against golden vectors",
    "cycles": "predict the RTL's throughput and latency",
    "synth": "report area and clock rate from Yosys and nextpnr",
    "export": "write a hand-off folder that stands alone",
    "bench": "measure the native engine's speed",
    "doctor": "check the tools that fxmodel uses",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)  # --frame would pass for --frames

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}; see `{self.prog} --help`\n")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> NoReturn:
        from importlib.metadata import version  # too slow to import for every command

        print(f"fxmodel {version('fxmodel')}")
        parser.exit()


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="fxmodel",
        description="Fixed-point model, golden vectors and RTL for an LDPC-coded differential "
        "QPSK receiver.",
        epilog="Start with `fxmodel show`, then `fxmodel sim tiny`. Each command has a --help.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary)
        if name == chosen:
            module = importlib.import_module(f"fxmodel.cli.{name}")
            command.description = module.__doc__
            command.set_defaults(run=module.run)
            module.add_arguments(command)
    return parser


def _join_negative_lists(words: Sequence[str]) -> list[str]:
    """argparse takes the `-1,0` of `--esn0 -1,0` for an option."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-\.?\d", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"fxmodel: warning: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0 for success, 1 for a check that failed, 2 for bad input and 130 after Ctrl-C."""
    words = _join_negative_lists(sys.argv[1:] if argv is None else argv) or ["--help"]
    try:
        args = _parser(words[0]).parse_args(words)
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status = args.run(args) or 0
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # such as `fxmodel show | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except FxError as error:
        problem = str(error)
    except OSError as error:
        problem = f"{error.filename or 'a file'}: {error.strerror or error}; check path and space"
    except MemoryError:
        problem = "out of memory; use a smaller code or window, or fewer jobs"
    except KeyboardInterrupt as stop:
        print("\nfxmodel: interrupted", *getattr(stop, "__notes__", ()), sep="; ", file=sys.stderr)
        return 130
    print(f"fxmodel: {problem}", file=sys.stderr)
    return 2
