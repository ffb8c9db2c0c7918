"""One integral, from Python."""

from collections.abc import Mapping
from typing import Any

from dcmcli.config import Source, load
from dcmcli.errors import InputError
from dcmcli.methods.result import Result
from dcmcli.methods.runtime import Runtime, Threads


def run(source: Source, overrides: Mapping[str, Any] | None = None, *, threads: int | None = None) -> Result:
    """Evaluate one integral.

    Args:
        source: The path of a config, or a dict of its tables, such as the `config` of an earlier result.
        overrides: Values that replace the config's, as in `{"kinematics.f_s": 12}`.
        threads: How many to use; by default one for each core. The result does not depend on it.

    Returns:
        The result. Check its `status`: a missed tolerance raises nothing.

    Raises:
        InputError: The input cannot be evaluated. The message names the key and the cure.
        Interrupted: Ctrl-C. This KeyboardInterrupt has the best result so far in `result`.
    """
    config = load(source, overrides)
    if config.scan:
        raise InputError(f"scan.{config.scan[0].name} asks for many points; call dcmcli.scan, or override it with one")
    return config.evaluate(Runtime(Threads() if threads is None else Threads(threads)))
