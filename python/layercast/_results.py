"""Runs, sweeps and comparisons, as tables.

pandas is imported only when a table is asked for, so that a control's program starts quickly.
"""

from __future__ import annotations

import html
import json
import os
import shutil
import tempfile
import warnings
import weakref
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._errors import ScenarioError

if TYPE_CHECKING:
    from pandas import DataFrame

#: The fields of ``results.json`` that hold words. Every other one is a number, also where no row has a value.
_WORDS = {"name", "stream", "node", "control", "scheme", "recording", "webm", "type", "from", "to", "shaper", "link"}
_WORDS |= {"metric", "of", "relativeTo", "subject", "expected", "found", "scope", "flow"}


class Scratch:
    """A folder that is removed with this object."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="layercast-"))
        weakref.finalize(self, _remove, self.path, os.getpid())


def _remove(path: Path, owner: int) -> None:
    # A forked process ends without taking its parent's files along.
    if os.getpid() == owner:
        shutil.rmtree(path, ignore_errors=True)


class _Saved:
    """Results that lie in a folder."""

    def __init__(self, folder: Path, scratch: Scratch | None) -> None:
        #: Where its files are. Unless that was given as ``out``, it is removed with this object.
        self.folder = folder
        self._scratch = scratch

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Copies its files into a folder that does not exist yet."""
        shutil.copytree(self.folder, folder)

    def __getstate__(self) -> dict[str, Any]:
        """A copy in another process cannot count on a temporary folder, so it carries the files."""
        state = dict(self.__dict__)
        if self._scratch is not None:
            files = (file for file in self.folder.rglob("*") if file.is_file())
            state["_scratch"] = {file.relative_to(self.folder): file.read_bytes() for file in files}
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if state["_scratch"] is not None:
            self._scratch = Scratch()
            self.folder = self._scratch.path
            for name, contents in state["_scratch"].items():
                (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
                (self.folder / name).write_bytes(contents)

    def _repr_html_(self) -> str | None:
        """A notebook shows its report."""
        report = self.folder / "report.html"
        if not report.exists():
            return None
        page = html.escape(report.read_text(encoding="utf-8"))
        style = "width: 100%; height: 40em; border: 0; resize: vertical"
        return f'<iframe title="Layercast report" sandbox="allow-scripts" style="{style}" srcdoc="{page}"></iframe>'


def _frame(records: list[dict[str, Any]]) -> DataFrame:
    """A row for each record. A mapping within one gives columns of its own, and a list gives none."""
    import pandas

    rows = []
    for record in records:
        row = {}
        for key, value in record.items():
            if isinstance(value, dict):
                row.update(value)
            elif not isinstance(value, list):
                row[key] = value
        rows.append(row)
    frame = pandas.DataFrame(rows)
    for column in frame.columns:
        if column not in _WORDS and frame[column].dtype == object:
            frame[column] = pandas.to_numeric(frame[column])
    return frame


def _read_csv(file: Path, words: set[str]) -> DataFrame:
    """Only an empty cell is missing: `none`, `NA` and `007` are names."""
    import pandas

    types: Any = dict.fromkeys(words, str)
    # Without this, older releases of pandas are off in a number's last digit. Newer ones are exact, and warn of it.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*float_precision")
        return pandas.read_csv(file, dtype=types, keep_default_na=False, na_values=[""], float_precision="round_trip")


class Run(_Saved):
    """One run. Its tables have the columns of ``results.json``, and NaN where there was nothing to measure."""

    def __init__(self, folder: Path, scratch: Scratch | None = None, controls: dict[str, Any] | None = None) -> None:
        super().__init__(folder, scratch)
        #: All of ``results.json``.
        self.results: dict[str, Any] = json.loads((folder / "results.json").read_text(encoding="utf-8-sig"))
        #: ``passed``, ``failed``, ``invalid`` or ``interrupted``.
        self.verdict: str = self.results["verdict"]
        #: Why it is ``invalid``.
        self.problems: list[str] = self.results["problems"]
        #: The instances of the Python controls that ran in this process, by receiver.
        self.controls = controls or {}

    @cached_property
    def receivers(self) -> DataFrame:
        """A row for each receiver."""
        return _frame(self.results["receivers"])

    @cached_property
    def layers(self) -> DataFrame:
        """A row for each layer of each receiver."""
        rows = []
        for receiver in self.results["receivers"]:
            rows += [{"stream": receiver["stream"], "node": receiver["node"], **one} for one in receiver["layers"]]
        return _frame(rows)

    @cached_property
    def spreads(self) -> DataFrame:
        """A row for each figure of each counted node, with its percentiles over the members."""
        return _frame(self.results.get("spreads", []))

    @cached_property
    def links(self) -> DataFrame:
        """A row for each direction of each link."""
        return _frame(self.results["links"])

    @cached_property
    def streams(self) -> DataFrame:
        """A row for each stream."""
        return _frame(self.results["streams"])

    @cached_property
    def traffic(self) -> DataFrame:
        """A row for each flow."""
        return _frame(self.results["traffic"])

    @cached_property
    def expectations(self) -> DataFrame:
        """A row for each expectation."""
        return _frame(self.results["expectations"])

    def series(self, name: str = "receivers") -> DataFrame:
        """The figures over time of ``receivers``, ``layers``, ``links``, ``streams``, ``traffic`` or ``fairness``."""
        file = self.folder / f"{name}.csv"
        if not file.is_file():
            known = ", ".join(sorted(other.stem for other in self.folder.glob("*.csv"))) or "none"
            raise ScenarioError(f"error: the run has no time series `{name}`; it has {known}")
        return _read_csv(file, _WORDS)

    def __repr__(self) -> str:
        results = self.results
        return f"<Run of {results['scenario']} on {results['backend']}, seed {results['seed']}: {self.verdict}>"


class Sweep(_Saved):
    """Many runs of one scenario.

    Each table begins with a column for each varied path, which has the values as they were written. Where those are
    quantities, the column ``PATH.number`` has them as fractions, bit/s, seconds or bytes.
    """

    def __init__(self, folder: Path, scratch: Scratch | None = None, verdicts: list[Any] | None = None) -> None:
        super().__init__(folder, scratch)
        self._verdicts = verdicts
        summary = json.loads((folder / "sweep.json").read_text(encoding="utf-8-sig"))
        self._name = summary["scenario"]
        #: The paths that are varied.
        self.varied: list[str] = list(summary["points"][0]["values"]) if summary["points"] else []
        # A varied path must not share its name with another column.
        self._paths = [f"spec.{path}" if path in ("seed", "value") else path for path in self.varied]

    @cached_property
    def figures(self) -> DataFrame:
        """A row for each figure of each subject of each valid run, as in ``runs.csv``."""
        return _read_csv(self.folder / "runs.csv", {*self._paths, *_WORDS})

    @cached_property
    def means(self) -> DataFrame:
        """A row for each figure of each subject of each point, with ``mean``, ``ci95Low`` and ``ci95High``."""
        return _read_csv(self.folder / "means.csv", {*self.varied, *_WORDS})

    @cached_property
    def receivers(self) -> DataFrame:
        """A row for each receiver of each valid run, with a column for each figure."""
        figures = self.figures
        return self._widen(figures[(figures["scope"] == "receiver") & ~figures["aggregate"]], ["subject"])

    @cached_property
    def runs(self) -> DataFrame:
        """A row for each run, with the means of its receivers' figures, and its fairness.

        A sweep that was made here also has each run's ``verdict``, and a row without figures for an invalid one.
        """
        import pandas

        figures = self.figures
        is_own = figures["scope"].isin(["receiver", "run"]) & ~figures["aggregate"]
        runs = self._widen(figures[is_own], [])
        if self._verdicts is None:
            return runs
        rows = [[*(value for _, value in run["values"]), run["seed"], run["verdict"]] for run in self._verdicts]
        verdicts = pandas.DataFrame(rows, columns=[*self._paths, "seed", "verdict"])
        if runs.empty:
            return verdicts
        columns = list(runs.columns)
        columns.insert(columns.index("seed") + 1, "verdict")
        return verdicts.merge(runs, how="left", on=[*self._paths, "seed"])[columns]

    def _widen(self, figures: DataFrame, keys: list[str]) -> DataFrame:
        numbers = [column for column in figures.columns if column.removesuffix(".number") in self._paths]
        keys = [*numbers, "seed", *keys]
        means = figures.groupby([*keys, "metric"], sort=False, dropna=False)["value"].mean()
        wide = means.unstack("metric").reset_index().rename_axis(columns=None)
        # The rows and the columns keep the order of the sweep.
        order = figures[keys].drop_duplicates()
        return order.merge(wide, on=keys)[[*keys, *figures["metric"].unique()]] if len(figures) else order

    def __repr__(self) -> str:
        return f"<Sweep of {self._name}, over {', '.join([*self.varied, 'seeds'])}>"


@dataclass(frozen=True)
class Comparison:
    """What ``layercast compare`` finds."""

    #: Whether no figure is worse or missing; in a strict comparison, also that none is undecided.
    passed: bool
    #: The figures that are worse or missing, as sentences.
    regressions: list[str]
    #: Those that look worse, but that the seeds are too few to decide.
    undecided: list[str]
    improvements: list[str]
    #: A row for each figure that both sides measured, with ``old``, ``new`` and the ``finding``.
    figures: DataFrame

    def _repr_html_(self) -> str:
        """A notebook shows the verdict, and the figures that have moved."""
        sentences = "".join(f"<li>{html.escape(sentence)}</li>" for sentence in self.regressions)
        moved = self.figures[~self.figures["finding"].isin(["same", "noise"])]
        verdict = "passed" if self.passed else "failed"
        return f"<p>The comparison has {verdict}.</p><ul>{sentences}</ul>{moved.to_html(index=False, max_rows=60)}"
