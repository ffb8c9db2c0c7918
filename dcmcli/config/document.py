"""A config with each key under its canonical name and each value checked by itself."""

import copy
import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from dcmcli.config import quantities, schema
from dcmcli.config.decoding import MAX_BYTES, decode
from dcmcli.config.syntax import parse
from dcmcli.config.values import about, folded, one_of, shown, suggestion, whole
from dcmcli.errors import InputError
from dcmcli.physics.diagrams import DIAGRAMS

Source = str | os.PathLike[str] | Mapping[str, Any]
Tables = dict[str, dict[str, Any]]
Place = tuple[str, str]  # a table, and a key in it

_NAMED = [key for key in schema.KEYS if key.name != "NAME"]
_SPELLINGS = {(key.table, folded(name)): key for key in _NAMED for name in (key.name, *key.aliases)}


@dataclass(frozen=True)
class Document:
    tables: Tables
    overridden: tuple[Place, ...] = ()


def read(source: Source, overrides: Mapping[str, Any] | None = None) -> Document:
    """Read a path, `-` for standard input, or a dict of tables; then apply overrides like {"kinematics.f_s": 12}."""
    given = source if isinstance(source, Mapping) else parse(decode(_contents(source)))
    return with_overrides(Document(_tables(given)), overrides or {})


def _contents(path: str | os.PathLike[str]) -> bytes:
    try:
        if path == "-":
            return sys.stdin.buffer.read(MAX_BYTES + 1) if sys.stdin else b""
        with open(os.fspath(path), "rb") as file:
            return file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError("no such file; `dcm init planar > planar.toml` writes an example") from None
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}") from None


def _tables(given: Mapping[str, Any]) -> Tables:
    # The version comes first, since a newer format would otherwise be refused for its unknown keys.
    versions = [spelling for spelling in given if folded(str(spelling)) == schema.VERSION_KEY]
    for spelling in versions:
        with about(schema.VERSION_KEY):
            if (version := whole(1, 10**6)(given[spelling])) > schema.VERSION:
                raise InputError(f"format {version} is newer than this dcm, which reads {schema.VERSION}; upgrade dcm")
    tables: Tables = {}
    spelt: dict[Place, str] = {}
    for heading, entries in given.items():
        if heading in versions:
            continue
        table = _table(str(heading), is_table=isinstance(entries, Mapping))
        tables.setdefault(table, {})
        for spelling, value in _entries(table, entries):
            name, key = _key(table, spelling)
            if (table, name) in spelt:
                raise InputError(f"{table}.{name} is given twice, as {spelt[table, name]} and {spelling}; keep one")
            spelt[table, name] = spelling
            with about(f"{table}.{name}"):
                tables[table][name] = key.check(value)
    if len(tables.get("masses", ())) > schema.MAX_MASSES:
        raise InputError(f"masses: there are more than {schema.MAX_MASSES}, the limit; remove those that no line has")
    return tables


def _entries(table: str, entries: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """The keys of a table. In [scan], TOML makes a table of `masses.t = …`, which is one key here."""
    found: list[tuple[str, Any]] = []
    for spelling, value in entries.items():
        if table == "scan" and folded(str(spelling)) in ("masses", "kinematics") and isinstance(value, Mapping):
            found += [(f"{spelling}.{name}", values) for name, values in value.items()]
        else:
            found.append((str(spelling), value))
    return found


def _homes(spelling: str) -> str:
    """The full names of the keys that are spelt so, in whichever table."""
    paths = [key.path for (_, name), key in _SPELLINGS.items() if name == folded(spelling)]
    return " or ".join(paths)


def _table(spelling: str, is_table: bool = True) -> str:
    table = next((table for table in schema.TABLES if table == folded(spelling)), None)
    if table and is_table:
        return table
    if table:
        raise InputError(f"{table} must be a table: write [{table}] once, with its keys on the lines below")
    if is_table:
        raise InputError(f"unknown table {shown(spelling)}; {suggestion(spelling, schema.TABLES)}")
    hint = f"did you mean {homes}?" if (homes := _homes(spelling)) else f"the tables are {', '.join(schema.TABLES)}"
    raise InputError(f"the key {shown(spelling)} is in no table; {hint}")


def _key(table: str, spelling: str) -> tuple[str, schema.Key]:
    """The canonical name of a key, and its definition."""
    if table in ("masses", "scan"):
        with about(table):
            return quantities.mass_name(spelling), schema.MASS if table == "masses" else schema.AXIS
    if key := _SPELLINGS.get((table, folded(spelling))):
        return key.name, key
    if table == "kinematics" and (name := quantities.invariant_name(spelling)):
        return name, schema.INVARIANT
    if homes := _homes(spelling):
        hint = f"did you mean {homes}?"
    else:
        hint = suggestion(spelling, [key.name for key in _NAMED if key.table == table])
    raise InputError(f"unknown key {shown(f'{table}.{spelling}')}; {hint}")


def scanned_place(name: str, tables: Tables) -> Place:
    """The mass or invariant that a key of [scan] stands for."""
    masses = tables.get("masses", {})
    prefix, _, rest = name.partition(".")
    table, short = (folded(prefix), rest) if folded(prefix) in ("masses", "kinematics") and rest else (None, name)
    invariant = "p_sq" if folded(short) == "psq" else quantities.invariant_name(short)
    if table is None and short in masses and short == invariant:
        raise InputError(f"scan.{name} could be the mass or the invariant; write masses.{name} or kinematics.{name}")
    if table != "kinematics" and short in masses:
        return "masses", short
    if table != "masses" and invariant:
        return "kinematics", invariant
    if table != "kinematics" and short in _masses_of_lines(tables):
        return "masses", short
    hint = suggestion(short, dict.fromkeys([*masses, *tables.get("kinematics", {}), "f_s", "s"]))
    raise InputError(f"scan.{name} is neither an invariant nor a mass; {hint}")


def _masses_of_lines(tables: Tables) -> list[float | str]:
    diagram = tables.get("diagram", {})
    built_in = DIAGRAMS[diagram["name"]].masses if "name" in diagram else ()
    return [*diagram.get("masses", built_in), *(line[2] for line in diagram.get("lines", ()))]


def rivals(place: Place) -> list[Place]:
    """This key, and any others that stand for the same quantity."""
    table, name = place
    same = next((names for names in quantities.SAME_INVARIANT if table == "kinematics" and name in names), (name,))
    return [(table, rival) for rival in same]


def with_overrides(document: Document, overrides: Mapping[str, Any]) -> Document:
    """Each override replaces whatever gave the same quantity before, be that a value or an axis of the scan."""
    tables = copy.deepcopy(document.tables)
    places: list[Place] = []
    for path, value in overrides.items():
        heading, dot, spelling = str(path).partition(".")
        table = _table(heading, is_table=bool(dot))
        spelling, value = _whole_value(tables, table, spelling, value)
        name, key = _key(table, spelling)
        place = scanned_place(name, tables) if table == "scan" else (table, name)
        for rival in rivals(place):
            if rival != place and rival in places:
                raise InputError(f"both {'.'.join(rival)} and {'.'.join(place)} are set; keep one")
            if table != "scan" and rival != place:
                tables.get(table, {}).pop(rival[1], None)
        axes = tables.get("scan", {})
        for axis in [axis for axis in axes if scanned_place(axis, tables) in rivals(place)]:
            if (table, name) != ("scan", axis):
                del axes[axis]
        with about(f"{table}.{name}"):
            tables.setdefault(table, {})[name] = key.check(value)
        places.append(place)
    return Document(tables, tuple(dict.fromkeys([*document.overridden, *places])))


def _whole_value(tables: Tables, table: str, spelling: str, value: Any) -> tuple[str, Any]:
    """Turn an override of one field, such as masses.M.width or scan.f_s.step, into one of the whole key."""
    name, _, part = spelling.rpartition(".")
    parts = {"masses": ("mass", "width", "squared"), "scan": ("from", "to", "step")}.get(table, ())
    if not name or folded(part) not in parts:
        return spelling, value
    part = one_of(parts)(part)
    before = tables.get(table, {}).get(name, {})
    if not isinstance(before, dict):
        before = {"mass": before} if table == "masses" else {}
    if part == "squared" or (part == "mass" and "squared" in before):
        before = {}
    return name, {**before, part: value}
