"""The files of configs/, which the build installs in the package, as `dcm init` prints them."""

import re
from pathlib import Path

from dcmcli.config import schema
from dcmcli.config.values import one_of

_OPTIONAL_TABLES = ("integration", "extrapolation", "laurent", "output")


def examples() -> dict[str, str]:
    """The text of each example, by name."""
    package = Path(__file__).parents[1]
    folder = package / "examples" if (package / "examples").is_dir() else package.parent / "configs"
    return dict(sorted((file.stem, file.read_text(encoding="utf-8")) for file in folder.glob("*.toml")))


def title(text: str) -> str:
    return text.partition("\n")[0].lstrip("# ")


def starting_config(name: str) -> str:
    """An example, with the settings that it leaves out as comments in their tables."""
    texts = examples()
    text = texts[one_of(texts)(name.removesuffix(".toml"))]
    sections = [section.rstrip() for section in re.split(r"\n\n+(?=(?:#.*\n)*\[)", text)]
    for table in _OPTIONAL_TABLES:
        found = next((i for i, section in enumerate(sections) if re.search(rf"(?m)^\[{table}\]", section)), None)
        if found is None:
            found = len(sections)
            sections.append(f"# [{table}]")
        for key in schema.KEYS:
            if key.table == table and not re.search(rf"(?m)^(# )?{key.name} *=", sections[found]):
                sections[found] += f"\n{f'# {key.name} = {key.example}':32}# {key.meaning.replace('`', '')}"
    return "\n\n".join(sections) + "\n"
