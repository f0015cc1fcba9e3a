"""The entry point. It loads only the command asked for, and turns errors into messages and exit statuses."""

import codecs
import io
import os
import sys
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from exactcp import __version__
from exactcp.base.errors import ExactcpError, LimitError
from exactcp.cli.display import progress_bars

COMMANDS = {
    "Solve": ("solve", "evaluate", "sweep", "search", "models"),
    "See": ("tree", "report"),
    "Verify": ("check", "export", "proofs"),
    "Test an implementation": ("conform", "vectors"),
    "Run at scale": ("run", "thresholds", "simulate"),
}


def _print_version(asked: bool) -> None:
    if asked:
        print(f"exactcp {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Exact computation and verification for compound sequential change-point detection.

    Start with: exactcp solve example3
    """


def build(wanted: str = "") -> typer.Typer:
    """The application with the `wanted` command alone if there is one of that name, otherwise with all."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    panels = {name: panel for panel, names in COMMANDS.items() for name in names}
    for name in [wanted] if wanted in panels else panels:
        app.command(name, rich_help_panel=panels[name])(import_module(f"exactcp.cli.{name}").command)
    return app


def _spell(error: UnicodeError) -> tuple[str, int]:
    """Stand in for characters that the terminal's encoding lacks."""
    assert isinstance(error, UnicodeEncodeError)
    plain = {"≈": "~", "│": "|", "├": "+", "└": "`", "─": "-"}
    return "".join(plain.get(c, "?") for c in error.object[error.start : error.end]), error.end


def _fail(message: object, status: int) -> NoReturn:
    print(f"exactcp: {message}", file=sys.stderr)
    sys.exit(status)


def main(arguments: list[str] | None = None) -> None:
    """Run one command and exit with its status."""
    arguments = sys.argv[1:] if arguments is None else arguments
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # starting its threads costs more than they save here
    codecs.register_error("exactcp", _spell)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="exactcp")
    try:
        with progress_bars():
            build(*arguments[:1])(arguments, prog_name="exactcp")
    except ExactcpError as error:
        _fail(error, error.status)
    except MemoryError:
        remedy = "Use a smaller model, or lower --max-memory to be refused earlier."
        _fail(f"past the limit of this machine's memory. {remedy}", LimitError.status)
    except KeyboardInterrupt:
        _fail("interrupted.", 130)
    except OSError as error:
        _fail(error, ExactcpError.status)
