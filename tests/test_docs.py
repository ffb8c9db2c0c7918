"""The manual's examples work.

In a `console` block each line that begins with `$ ` is run, and must exit with 0, or with N if it ends in `# exit N`.
An `sh` block is for commands that are slow or need more than dcm: only their options and configs are checked.
A `python` block is run, and a `toml` block with a [diagram] is resolved. `<!-- not run -->` above a block exempts it.
"""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import click
import pytest

from dcmcli.cli.group import dcm as group
from dcmcli.config import load
from dcmcli.config.syntax import parse

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^(<!-- not run -->\n+)? *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)


def blocks(page, *languages):
    found = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(kind, text.replace("\\\n", " ")) for exempt, kind, text in found if kind in languages and not exempt]


def pages_with(*languages):
    pages = [page for page in PAGES if not languages or blocks(page, *languages)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pages_with("console", "python")
@pytest.mark.usefixtures("dcm_on_path")
def test_commands_and_code_run(page, configs, tmp_path):
    shutil.copytree(configs, tmp_path / "configs")

    def check(command, expected=0):
        run = subprocess.run(command, cwd=tmp_path, input="", capture_output=True, text=True, timeout=300)
        assert run.returncode == expected, f"{command[-1]}\n{run.stderr}"

    code = []
    for language, text in blocks(page, "console", "python"):
        if language == "python":
            code.append(text)
        for line in re.findall(r"(?m)^ *\$ (.*)", text):
            expected = re.search(r"# exit (\d+)$", line)
            check(["bash", "-ec", line], int(expected[1]) if expected else 0)
    if code:
        check([sys.executable, "-c", "\n".join(code)])


@pages_with("sh")
def test_commands_that_are_not_run_have_real_options_and_configs(page):
    for _, text in blocks(page, "sh"):
        for path in re.findall(r"\b(?:configs|benchmarks|tools)/[\w.-]+\.\w+", text):
            assert (ROOT / path).is_file()
        for line in re.findall(r"(?m)(?:^|[ /])dcm ([a-z][^|;&>#\n]*)", re.sub(r"(?m)(^| )#.*", "", text)):
            name, *arguments = shlex.split(line)
            command = group.get_command(click.Context(group), name)
            assert command, f"dcm {line}"
            options = {option for parameter in command.params for option in parameter.opts} | {"--help"}
            assert {word.partition("=")[0] for word in arguments if re.match(r"--?[a-z]", word)} <= options


@pages_with("toml")
def test_configs_resolve(page):
    for _, text in blocks(page, "toml"):
        tables = parse(text)
        if "diagram" in tables:
            assert load(tables).warnings == ()


@pages_with()
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    targets = re.findall(r"\]\((?!\w+:)([^)#]+)[^)]*\)", prose)

    assert [target for target in targets if not (page.parent / target).exists()] == []
