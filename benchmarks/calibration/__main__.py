"""Hold the reported errors of seeded random runs against the true ones, and print the tables of docs/validation.md."""

import math
import re
import statistics
from collections.abc import Callable, Sequence
from pathlib import Path

import click

from benchmarks.calibration.plan import FAMILIES, trials
from benchmarks.calibration.runs import Outcome, outcomes
from benchmarks.reports import print_table, toml_text

LEAST_COVERAGE = 0.95
MOST_OVERESTIMATE = 10.0
SUSPECT = 2.0  # reported errors; a run further off is listed, though it is wrong only beyond three


def coverage(runs: Sequence[Outcome]) -> float:
    covered = [run.deviation <= 1 for run in runs if not math.isnan(run.deviation)]
    return statistics.fmean(covered) if covered else math.nan


def median_overestimate(runs: Sequence[Outcome]) -> float:
    known = [run.overestimate for run in runs if not math.isnan(run.overestimate)]
    return statistics.median(known) if known else math.nan


def summary(name: str, runs: Sequence[Outcome]) -> list[str]:
    judged = [run for run in runs if not math.isnan(run.deviation)]
    worst = max((run.deviation for run in judged if run.status == "converged"), default=math.nan)
    counts = [len(runs), sum(run.status == "converged" for run in runs), len(judged)]
    figures = [f"{coverage(runs):.1%}", f"{worst:.2f}", f"{median_overestimate(runs):.3g}"]
    return [name, *map(str, counts), *figures]


def print_groups(title: str, runs: Sequence[Outcome], group: Callable[[Outcome], str]) -> None:
    header = [title, "Runs", "Converged", "Judged", "Within the error", "Worst converged", "Median overestimate"]
    names = dict.fromkeys(map(group, runs))
    rows = [summary(name, [run for run in runs if group(run) == name]) for name in names]
    print_table(f"By {title.lower()}", header, [*rows, summary("all", runs)])


def report_offender(run: Outcome, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{run.trial.name}-{re.sub(r'[^A-Za-z]+', '-', run.method)}.toml"
    fault = f"{'WRONG, ' * run.dishonest}{run.status}, off by {run.deviation:.2g} errors, {run.seconds:.1f} s"
    known = f"# true value and its error, by order in eps: {run.true}\n"
    path.write_text(f"# {fault}\n{known}{toml_text(run.trial.configs[run.method])}")
    click.echo(f"dcm run {path}  # {run.trial.region}: {fault}. {run.remark}", err=True)


@click.command(help=__doc__)
@click.argument("families", nargs=-1, type=click.Choice([family.name for family in FAMILIES]))
@click.option("--seed", default=0, show_default=True, help="Each seed gives other integrals, tolerances and shifts.")
@click.option("--max-time", default=5.0, show_default=True, help="Seconds for one run.")
@click.option(
    "--offenders",
    type=click.Path(file_okay=False, path_type=Path),
    default="build/offenders",
    show_default=True,
    help="Where the config of each suspect, refused or unconverged run is written.",
)
def main(families: tuple[str, ...], seed: int, max_time: float, offenders: Path) -> None:
    runs = []
    for family in FAMILIES:
        for trial in trials(family, seed) if family.name in families or not families else ():
            for run in outcomes(trial, family.patience * max_time):
                runs.append(run)
                if run.deviation > SUSPECT or run.status != "converged":
                    report_offender(run, offenders)
    print_groups("Diagram", runs, lambda run: run.trial.family)
    print_groups("Region", runs, lambda run: run.trial.region)
    print_groups("Method", runs, lambda run: run.method)
    targets = {
        f"coverage is below {LEAST_COVERAGE:.0%}": coverage(runs) >= LEAST_COVERAGE,
        "a run crashed": all(run.status != "crashed" for run in runs),
        "a converged run is wrong": not any(run.dishonest and run.status == "converged" for run in runs),
        f"the median overestimate is above {MOST_OVERESTIMATE:g}": median_overestimate(runs) <= MOST_OVERESTIMATE,
    }
    if missed := [target for target, met in targets.items() if not met]:
        raise SystemExit(f"Missed: {'; '.join(missed)}.")


if __name__ == "__main__":
    main()
