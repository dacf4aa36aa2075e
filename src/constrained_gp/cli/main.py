"""The `constrained-gp` command."""

import importlib
from typing import Any

import click

from constrained_gp._version import __version__
from constrained_gp.errors import reporting

# Each is the `command` of the module of its name, imported only when it is called.
_COMMANDS = ("derive", "read", "sync", "prepare", "map", "predict", "export", "init", "run")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        return importlib.import_module(f"constrained_gp.cli.{cmd_name}").command

    def invoke(self, ctx: click.Context) -> Any:
        with reporting():
            return super().invoke(ctx)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="constrained-gp")
def main() -> None:
    """Gaussian processes that obey a linear law F f = 0, from raw logs to maps."""
