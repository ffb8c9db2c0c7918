"""`dcm run`: one value."""

import sys
import time
from pathlib import Path

import click

from dcmcli.cli import options
from dcmcli.cli.console import Exit, emit, exit_code, tell, warn
from dcmcli.cli.progress import watching
from dcmcli.config import Config
from dcmcli.errors import InputError
from dcmcli.methods.result import Interrupted, Result
from dcmcli.methods.runtime import Runtime, Threads
from dcmcli.output.csv_format import csv_header, csv_rows
from dcmcli.output.files import require_writable, write_atomically
from dcmcli.output.json_format import json_text, result_record
from dcmcli.output.text_format import result_text


@click.command("run")
@options.config_argument
@options.fs_option
@options.set_option
@options.format_options
@options.output_option
@options.threads_option
@options.quiet_option
def command(
    file: str,
    fs: str | None,
    assignments: tuple[str, ...],
    format_name: str | None,
    as_json: bool,
    no_header: bool,
    output: Path | None,
    threads: int,
    quiet: bool,
) -> None:
    """Evaluate the integral that a config describes.

    FILE is TOML, or - for standard input. The exit code is 0 if the tolerance is reached, 2 for bad input, 3 if the
    tolerance is missed and 130 after Ctrl-C; with the last two, the best value is still printed.
    """
    started = time.monotonic()
    format_name = options.choose_format(format_name, as_json, output)
    if output:
        require_writable(output)
    config = options.load_config(file, assignments, fs)
    if config.scan:
        raise InputError(f"scan.{config.scan[0].name} asks for many points; use `dcm scan`")
    for warning in config.warnings:
        warn(warning)
    try:
        with watching(quiet) as observer:
            result = config.evaluate(Runtime(Threads(threads), observer=observer))
    except Interrupted as interruption:
        result = interruption.result
    delivered = _deliver(_formatted(result, config, format_name, no_header), result, output)
    for warning in result.warnings[len(config.warnings) :]:
        warn(warning)
    if not quiet and sys.stderr.isatty():
        tell(f"{'time':15}{time.monotonic() - started:.2f} s")
    sys.exit(exit_code(result.status) if delivered else Exit.BAD_INPUT)


def _formatted(result: Result, config: Config, format_name: str, no_header: bool) -> str:
    if format_name == "json":
        return json_text(result_record(result))
    if format_name == "csv":
        header = "" if no_header else csv_header(config.parameters, laurent=config.settings.laurent_order is not None)
        return header + csv_rows(result, config.parameters)
    return result_text(result)


def _deliver(text: str, result: Result, output: Path | None) -> bool:
    """Write the result where it was asked for, or else to standard output. False if the file failed."""
    if output is None:
        emit(text)
        return True
    try:
        write_atomically(output, text)
    except OSError as error:
        tell(f"Error: cannot write {output}: {error.strerror}; the result goes to standard output instead")
        emit(text)
        return False
    if sys.stdout.isatty():
        emit(result_text(result))
    return True
