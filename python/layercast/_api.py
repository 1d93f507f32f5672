"""Runs, sweeps, compares and opens."""

import json
import os
import pickle
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal

from . import _core, _launch
from ._controls import ControlLike, Panel
from ._errors import ScenarioError
from ._progress import Progress, follower, following, warn
from ._results import Comparison, Run, Scratch, Sweep
from ._scenarios import IN_PROCESS, ScenarioLike, as_yaml, hand_over, open_scenario, seats_of, select

Backend = Literal["sim", "local"]
PathLike = str | os.PathLike[str]


def run(
    scenario: ScenarioLike,
    *,
    backend: Backend = "sim",
    seed: int | None = None,
    set: Mapping[str, object] | None = None,
    controls: Mapping[str, ControlLike] | None = None,
    out: PathLike | None = None,
    progress: Progress = True,
) -> Run:
    """Runs a scenario once.

    Args:
        scenario: The path of a file, or the same as a dict.
        backend: ``sim`` for virtual time, or ``local`` for real sockets in real time.
        seed: In place of the scenario's.
        set: Changes to fields, as with ``--set``: ``{"links.dsl.rate": "1Mbit"}``.
        controls: A Python control for each ``STREAM/NODE``, stream or node. In ``sim`` they run in this process. On
            ``local`` they are pickled, and run as programs.
        out: A folder to keep the files in. One that holds a run already is refused.
        progress: Whether a long run shows a bar; or a function that gets the share that is done.

    Raises:
        ScenarioError: The scenario is wrong, or a control in this process has given a wrong answer.
        RunError: The run could not be made.
    """
    setup = _Setup(open_scenario(scenario, seed, set), backend, controls or {})
    folder, scratch = _folder(out)
    instances = None
    with following("run", progress) as watching:
        if setup.is_in_process:
            _, instances = setup.run_in_process(setup.scenario, watching, folder)
        else:
            setup.with_programs().run(folder, watching)
    result = Run(folder, scratch, instances)
    for problem in result.problems[:1]:
        warn(f"the run is invalid, so its figures must not be used: {problem}")
    return result


def sweep(
    scenario: ScenarioLike,
    *,
    seeds: int | None = None,
    vary: Mapping[str, Iterable[object]] | None = None,
    backend: Backend = "sim",
    seed: int | None = None,
    set: Mapping[str, object] | None = None,
    controls: Mapping[str, ControlLike] | None = None,
    out: PathLike | None = None,
    progress: Progress = True,
) -> Sweep:
    """Runs every combination of the values in ``vary`` with so many ``seeds``, counting up from ``seed``.

    Both add to the scenario's own ``sweep`` block, and the other arguments are those of :func:`run`. Runs in ``sim``
    use all cores, unless they have ``controls`` in this process.
    """
    if seeds is not None and not 1 <= seeds < 2**32:
        raise ScenarioError(f"error: a sweep needs from 1 to 100000 seeds, not {seeds}")
    columns = []
    for path, values in (vary or {}).items():
        if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
            raise ScenarioError(f"error: vary needs a list of values for `{path}`, such as [{values!r}]")
        columns.append((path, [as_yaml(value) for value in values]))
    setup = _Setup(open_scenario(scenario, seed, set), backend, controls or {})
    folder, scratch = _folder(out)
    if (folder / "sweep.json").exists() or (folder / "report.html").exists():
        raise ScenarioError(f"error: {folder} holds results already; choose another `out`")

    with following("sweep", progress) as watching:
        made = setup.scenario.sweep(seeds, columns, watching, setup.run_one if controls else None)
    made.save(folder)
    verdicts = json.loads(made.verdicts())
    invalid = [run for run in verdicts if run["problems"]]
    if invalid:
        warn(f"{len(invalid)} of {len(verdicts)} runs are invalid, and left out: {invalid[0]['problems'][0]}")
    return Sweep(folder, scratch, verdicts)


def load(path: PathLike) -> Run | Sweep:
    """Opens the folder of a run or a sweep, its ``results.json`` or ``sweep.json``, or a baseline."""
    path = Path(path).absolute()
    folder = path.parent if path.name in ("results.json", "sweep.json") else path
    if (folder / "results.json").is_file() and not (folder / "sweep.json").is_file():
        try:
            result = Run(folder)
            if result.results["formatVersion"] == 1:
                return result
        except (KeyError, TypeError, ValueError):
            pass
    # The library says what is wrong with a file, and makes today's tables of any release's figures.
    scratch = Scratch()
    _core.Sweep.load(path).save(scratch.path)
    if (folder / "report.html").is_file():
        (scratch.path / "report.html").write_bytes((folder / "report.html").read_bytes())
    return Sweep(scratch.path, scratch)


def compare(
    old: Run | Sweep | ScenarioLike,
    new: Run | Sweep | ScenarioLike,
    *,
    tolerance: str | Iterable[str] = (),
    strict: bool = False,
    seeds: int | None = None,
    progress: Progress = True,
) -> Comparison:
    """Judges ``new`` against ``old``, as ``layercast compare`` does.

    Args:
        old: Results, the path of stored ones, or a scenario, which is then swept with so many ``seeds``.
        new: The same.
        tolerance: As for ``--tolerance``, such as ``"10%"`` or ``["loss=25%", "psnrDb=0.5dB"]``.
        strict: Also fail if the seeds are too few to decide whether a figure is worse.
    """
    import pandas

    def figures_of(side: Run | Sweep | ScenarioLike) -> _core.Sweep:
        if not isinstance(side, Run | Sweep) and _is_scenario(side):
            side = sweep(side, seeds=seeds, progress=progress)
        assert not isinstance(side, Mapping)
        return _core.Sweep.load(side.folder if isinstance(side, Run | Sweep) else side)

    tolerances = [tolerance] if isinstance(tolerance, str) else list(tolerance)
    found = json.loads(figures_of(old).compare(figures_of(new), tolerances))
    columns = ["point", "subject", "layer", "metric", "old", "new", "finding"]
    figures = pandas.DataFrame(found["figures"], columns=columns).astype({"layer": float, "old": float, "new": float})
    passed = not found["regressions"] and not (strict and found["undecided"])
    return Comparison(passed, found["regressions"], found["undecided"], found["improvements"], figures)


def _is_scenario(source: ScenarioLike) -> bool:
    if isinstance(source, Mapping):
        return True
    path = Path(source)
    return path.is_file() and b'"formatVersion"' not in path.read_bytes()


def _folder(out: PathLike | None) -> tuple[Path, Scratch | None]:
    if out is not None:
        return Path(out).absolute(), None
    scratch = Scratch()
    return scratch.path, scratch


class _Setup:
    """A scenario with its back end and its Python controls."""

    def __init__(self, scenario: _core.Scenario, backend: str, controls: Mapping[str, ControlLike]) -> None:
        if backend == "local":
            scenario.use_local([sys.executable, *_launch.ARGUMENTS])
        elif backend != "sim":
            raise ScenarioError(f"error: the package has the back ends `sim` and `local`, and no `{backend}`")
        for name, control in controls.items():
            if not hasattr(control, "step") and (isinstance(control, type) or not callable(control)):
                raise ScenarioError(f"error: the control for `{name}` needs a method `step`, or must be a function")
        self.scenario = scenario
        self.controls = controls
        self.is_in_process = bool(controls) and backend == "sim"
        self._commands = {name: [IN_PROCESS] for name in controls}
        if controls and not self.is_in_process:
            self._pickles = Scratch()
            for number, (name, control) in enumerate(controls.items()):
                self._commands[name] = _as_program(control, self._pickles.path / f"control-{number}.pickle")

    def with_programs(self) -> _core.Scenario:
        """The scenario, in which the controls' receivers have their programs."""
        return self._hand_over(self.scenario)[0]

    def run_one(self, scenario: _core.Scenario) -> str:
        """Makes one run of a sweep, and returns its results as JSON."""
        if self.is_in_process:
            return self.run_in_process(scenario, follower(), None)[0]
        scratch = Scratch()
        self._hand_over(scenario)[0].run(scratch.path, follower())
        return (scratch.path / "results.json").read_text(encoding="utf-8")

    def run_in_process(
        self, scenario: _core.Scenario, watching: _core.Follower, folder: Path | None
    ) -> tuple[str, dict[str, Any]]:
        """Returns the results as JSON, and the controls' instances."""
        scenario, by_receiver = self._hand_over(scenario)
        panel = Panel(by_receiver.__getitem__)
        session = scenario.start(IN_PROCESS, watching)
        try:
            while (line := session.next_line()) is not None:
                answer = panel.handle(line)
                if answer is not None:
                    session.answer(answer)
            return session.finish(folder), panel.instances
        finally:
            session.close()

    def _hand_over(self, scenario: _core.Scenario) -> tuple[_core.Scenario, dict[str, ControlLike]]:
        if not self.controls:
            return scenario, {}
        seats = seats_of(scenario)
        programs, by_receiver = {}, {}
        for name, control in self.controls.items():
            for seat in select(scenario, seats, name):
                programs[seat] = {**getattr(control, "settings", {}), "command": self._commands[name]}
                by_receiver[seat.name] = control
        return hand_over(scenario, programs), by_receiver


def _as_program(control: ControlLike, file: Path) -> list[str]:
    """Pickles a control, and returns the command that serves it."""
    import cloudpickle

    file.write_bytes(pickle.dumps([os.path.abspath(entry) for entry in sys.path]) + cloudpickle.dumps(control))
    return [sys.executable, "-m", "layercast._serve_pickled", str(file)]
