"""What `dcm verify` and `dcm dispersion` share."""

import math
from collections.abc import Callable

import click

from dcmcli.cli.console import Exit
from dcmcli.cli.options import Function
from dcmcli.studies.verdict import Verdict

EXITS: dict[Verdict, Exit] = {"agree": Exit.DONE, "disagree": Exit.DISAGREEMENT, "inconclusive": Exit.NOT_CONVERGED}


def format_options(*names: str) -> Callable[[Function], Function]:
    """--format with these choices besides text and json, and --json, for `options.choose_format`."""

    def decorate(command: Function) -> Function:
        formats = click.Choice(["text", "json", *names], case_sensitive=False)
        command = click.option("--json", "as_json", is_flag=True, help="Short for --format json.")(command)
        return click.option("--format", "format_name", type=formats, help="Output format; text by default.")(command)

    return decorate


def positive(_context: click.Context, _parameter: click.Parameter, value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise click.BadParameter("it must be a positive number.")
    return value
