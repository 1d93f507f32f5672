"""Opens a scenario, changes its fields, and hands some of its receivers to a program."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from . import _core
from ._controls import to_json
from ._errors import ScenarioError

#: The path of a YAML or JSON file, or the same as a dict. A dict may also be only the ``spec``.
ScenarioLike = str | os.PathLike[str] | Mapping[str, Any]

#: The command of a control that this process answers for.
IN_PROCESS = "<python>"


def open_scenario(source: ScenarioLike, seed: int | None, changes: Mapping[str, object] | None) -> _core.Scenario:
    """Reads it, and applies the changes and then the seed."""
    if isinstance(source, Mapping):
        if not {"spec", "apiVersion", "kind"} & source.keys():
            head = {"apiVersion": "layercast.dev/v1alpha1", "kind": "Scenario", "metadata": {"name": "scenario"}}
            source = {**head, "spec": source}
        scenario = _core.Scenario.parse(to_json(source, indent=2))
    else:
        scenario = _core.Scenario.load(source)
    for path, value in (changes or {}).items():
        scenario.set(path, as_yaml(value))
    if seed is not None:
        scenario.set("seed", as_yaml(seed))
    return scenario


def as_yaml(value: object) -> str:
    """A text is read as it would be after ``--set``."""
    return value if isinstance(value, str) else to_json(value)


@dataclass(frozen=True)
class Seat:
    """One receiver, and where the scenario has it."""

    stream: str
    node: str
    #: The names in the file, which differ from those above for the members of a counted node.
    stream_family: str
    node_family: str
    stream_index: int
    entry_index: int

    @property
    def name(self) -> str:
        """As in the results."""
        return f"{self.stream}/{self.node}"

    def is_called(self, name: str) -> bool:
        """Whether ``STREAM/NODE``, ``STREAM`` or ``NODE`` stands for it."""
        streams, nodes = {self.stream, self.stream_family}, {self.node, self.node_family}
        first, slash, second = name.partition("/")
        return first in streams and second in nodes if slash else name in streams | nodes


def seats_of(scenario: _core.Scenario) -> list[Seat]:
    """All its receivers, in the order of the file."""
    spec = json.loads(scenario.to_json()).get("spec")
    try:
        return _seats(spec)
    except (AttributeError, KeyError, TypeError, ValueError):
        scenario.check()
        raise


def _seats(spec: Any) -> list[Seat]:
    counts = {name: int(node["count"]) for name, node in spec["nodes"].items() if node and node.get("count")}
    seats = []
    for stream_index, stream in enumerate(spec.get("streams") or []):
        family = str(stream["name"])
        streams = _members(family, counts.get(str(stream["sender"])))
        for entry_index, entry in enumerate(stream.get("receivers") or []):
            for given in map(str, entry["nodes"]):
                nodes = _members(given, counts.get(given))
                counted = given.rpartition("-")[0]
                node_family = counted if counted in counts and given not in spec["nodes"] else given
                # A single one pairs with each member of the other side, and two counted ones pair off.
                for place in range(max(len(streams), len(nodes))):
                    names = streams[place % len(streams)], nodes[place % len(nodes)]
                    seats.append(Seat(*names, family, node_family, stream_index, entry_index))
    return seats


def _members(name: str, count: int | None) -> list[str]:
    return [name] if count is None else [f"{name}-{number}" for number in range(1, count + 1)]


def select(scenario: _core.Scenario, seats: list[Seat], name: str) -> list[Seat]:
    """Those that ``name`` stands for, of which there must be some."""
    chosen = [seat for seat in seats if seat.is_called(name)]
    if not chosen:
        scenario.check()
        known = ", ".join(seat.name for seat in seats[:20]) or "none"
        raise ScenarioError(f"error: the scenario has no receiver `{name}`; it has {known}")
    return chosen


def hand_over(scenario: _core.Scenario, programs: Mapping[Seat, Mapping[str, object]]) -> _core.Scenario:
    """A copy in which each of these receivers has ``control: program``, with these fields in its ``program``."""
    streams = json.loads(scenario.to_json())["spec"]["streams"]
    seats = seats_of(scenario)
    changed = scenario.copy()
    for index in {seat.stream_index for seat in programs}:
        entries = []
        for entry_index, entry in enumerate(streams[index]["receivers"]):
            own = [seat for seat in seats if (seat.stream_index, seat.entry_index) == (index, entry_index)]
            entries += _split(entry, own, programs)
        changed.set(f"streams.{index}.receivers", to_json(entries))
    try:
        changed.check()
    except ScenarioError:
        # If the fault is in the file, its own message has the place.
        scenario.check()
        raise
    return changed


def _split(entry: dict[str, Any], seats: list[Seat], programs: Mapping[Seat, Mapping[str, object]]) -> list[object]:
    """The entries that take the place of one."""
    is_shared = any(seat.stream != seat.stream_family for seat in seats)
    if all(programs.get(seat) == programs.get(seats[0]) for seat in seats):
        return [_with_program(entry, programs.get(seats[0]))]
    if is_shared:
        family = seats[0].stream_family
        raise ScenarioError(
            f"error: the streams of `{family}` have a counted sender, so their receivers share one control; "
            "give this receiver's stream an entry of its own in `streams`"
        )
    entries: list[Any] = []
    for place, seat in enumerate(seats):
        if place == 0 or programs.get(seat) != programs.get(seats[place - 1]):
            entries.append(_with_program({**entry, "nodes": []}, programs.get(seat)))
        entries[-1]["nodes"].append(seat.node)
    return entries


def _with_program(entry: dict[str, Any], program: Mapping[str, object] | None) -> dict[str, Any]:
    if program is None:
        return entry
    kept = {field: value for field, value in entry.items() if field != "rate"}
    return {**kept, "control": "program", "program": {**(entry.get("program") or {}), **program}}
