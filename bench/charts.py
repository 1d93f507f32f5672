"""Draws the charts of docs/today.md, and prints its tables. That page has the sweeps to run first."""

import json
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes

DOCS = Path(__file__).parent.parent / "docs"
DEADLINE = "streams.video.receivers.0.deadline.number"
AUDIENCE = "nodes.viewer.count.number"
LOSSES = {"null": "independent losses", "50ms": "losses in bursts of 50 ms"}
# A log axis has no place for zero, so less than this share is drawn at the bottom.
FLOOR = 0.01
MARKERS = "osD^v<>PXph*"


def name_of(protection: str) -> str:
    settings = json.loads(protection)
    if "after" in settings:
        return f"{settings['after']} + nack"
    return "nack, capped" if "repairRate" in settings else str(settings["scheme"])


def read(*folders: Path) -> pd.DataFrame:
    files = [pd.read_csv(folder / "means.csv", keep_default_na=False, dtype=str) for folder in folders]
    means = pd.concat(files)
    means = means[(means.layer == "") & means.scope.isin(["receiver", "stream"])].copy()
    means["scheme"] = means["streams.video.protection"].map(name_of)
    for column in {"mean", DEADLINE, AUDIENCE} & set(means.columns):
        means[column] = pd.to_numeric(means[column])
    return means


def table(means: pd.DataFrame, metric: str, burst: str, across: str) -> pd.DataFrame:
    """A row for each scheme, with the mean over its receivers."""
    rows = means[(means.metric == metric) & (means["links.last.burst"] == burst)]
    return rows.pivot_table(index="scheme", columns=across, values="mean", sort=False)


def draw(axes: Axes, figures: pd.DataFrame, schemes: list[str], title: str, across: str, upward: str) -> None:
    for scheme, row in figures.iterrows():
        place = schemes.index(str(scheme))
        style = {"marker": MARKERS[place], "color": plt.get_cmap("tab20")(2 * place % 20 + place // 10)}
        axes.loglog(row.index, row.clip(lower=FLOOR), label=scheme, markersize=5, linewidth=1.2, **style)
    axes.set_xticks(figures.columns, [f"{value:g}" for value in figures.columns])
    axes.minorticks_off()
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(title=title, xlabel=across, ylabel=upward)
    axes.grid(color="#e6e9ed")


def main(results: Path) -> None:
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "layercast", "font.size": 9})
    deadlines = read(results / "deadlines")
    audiences = read(results / "audiences", results / "crowds")
    schemes = list(audiences.scheme.unique())
    missing = f"missing at playout (%), at least {FLOOR}"
    for name, means, across, label in [
        ("deadlines", deadlines, DEADLINE, "deadline (s)"),
        ("audiences", audiences, AUDIENCE, "viewers"),
    ]:
        panels = [(100 * table(means, "playoutLoss", burst, across), title, missing) for burst, title in LOSSES.items()]
        if across == AUDIENCE:
            panels.append((table(means, "repairBps", "null", across) / 1000, "the sender's repair", "kbit/s"))
        figure, all_axes = plt.subplots(1, len(panels), figsize=(11, 4.2), layout="constrained")
        for axes, (figures, title, upward) in zip(all_axes, panels, strict=True):
            draw(axes, figures, schemes, title, label, upward)
            print(f"{name}, {title}\n{figures.round(2).to_string()}\n")
        figure.legend(*all_axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=6, frameon=False)
        figure.savefig(DOCS / f"today-{name}.svg", metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main(Path(sys.argv[1]))
