"""The `batplug` command. Its modules handle arguments and print, and do nothing else."""

from __future__ import annotations

import importlib
import io
import sys
import warnings
from collections.abc import Sequence

import click

from batplug import __version__
from batplug.contracts.errors import InputError, choose

_MODULES = {
    "list": "listing",
    "sample": "sample",
    "check": "check",
    "trial": "trial",
    "compare": "compare",
    "ablate": "ablate",
    "run": "run",
    "tune": "tune",
    "report": "report",
    "reproduce": "reproduce",
    "audit": "audit",
}


class _Commands(click.Group):
    """Imports a command's module when the command is wanted."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        module = _MODULES[choose("command", cmd_name, _MODULES)]
        command = importlib.import_module(f"batplug.cli.{module}").command
        command.short_help = command.help.partition("\n")[0]  # wrapped, where click would cut it
        return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="batplug")
def cli() -> None:
    """Find out which optimisers, and which laws of random steps, search best.

    Begin with `batplug list` to see what is installed. `batplug compare` races optimisers, and
    `batplug trial LAW` says whether a law of random steps, a randomiser, makes searches better.
    """


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. A mistake costs one line and no traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a legacy code page has no α or ı
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_: click.echo(f"warning: {message}", err=True)
        try:
            return cli.main(arguments, "batplug", standalone_mode=False) or 0
        except click.exceptions.NoArgsIsHelpError as error:
            click.echo(error.format_message())
            return 0
        except click.ClickException as error:
            return _fail(error.format_message(), error.exit_code)
        except InputError as error:
            return _fail(str(error), 2)
        except OSError as error:
            return _fail(str(error), 1)
        except click.Abort:
            return _fail("interrupted", 130)


def _fail(message: str, status: int) -> int:
    print(f"error: {' '.join(message.splitlines())}", file=sys.stderr)
    return status
