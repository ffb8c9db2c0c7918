"""Time, memory and answer of a whole process."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

RSS_UNIT = 1 if sys.platform == "darwin" else 1024  # bytes


@dataclass(frozen=True)
class Finished:
    output: str
    seconds: float
    processor_seconds: float  # with those of its children
    megabytes: float  # peak resident memory


@dataclass(frozen=True)
class Answer:
    """What either program gives for a case."""

    process: Finished
    terms: dict[int, tuple[complex, complex]]  # value and error for each order in eps

    @property
    def relative_error(self) -> float:
        return max(abs(error) for _, error in self.terms.values()) / max(abs(value) for value, _ in self.terms.values())


def measure(
    command: Sequence[str | Path],
    *,
    folder: Path | None = None,
    environment: Mapping[str, str] | None = None,
    exit_codes: Sequence[int] = (0,),
) -> Finished:
    """Run a command to its end. An exit code other than those expected ends the benchmark."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        child = subprocess.Popen(
            command, cwd=folder, env={**os.environ, **(environment or {})}, stdout=output, stderr=log
        )
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode not in exit_codes:
            log.seek(0)
            raise SystemExit(f"{' '.join(map(str, command))} ended with {child.returncode}:\n{log.read()[-2000:]}")
        output.seek(0)
        return Finished(output.read(), seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * RSS_UNIT / 1e6)
