"""What the options of several commands share."""

import click


def names(_context: click.Context, _option: click.Parameter, value: str | None) -> list[str] | None:
    """A list written with commas."""
    return None if value is None else [name.strip() for name in value.split(",")]
