"""`dcm init`: print an example config."""

import click

from dcmcli.cli.console import emit
from dcmcli.config.examples import examples, starting_config, title


def _complete(_context: click.Context, _parameter: click.Parameter, typed: str) -> list[str]:
    return [name for name in examples() if name.startswith(typed)]


@click.command("init")
@click.argument("name", required=False, shell_complete=_complete)
def command(name: str | None) -> None:
    """Print a commented example config.

    Without a NAME, list the examples.
    """
    if name is None:
        titles = {name: title(text) for name, text in examples().items()}
        width = max(map(len, titles))
        emit("".join(f"{name:{width}}  {text}\n" for name, text in titles.items()))
    else:
        emit(starting_config(name))
