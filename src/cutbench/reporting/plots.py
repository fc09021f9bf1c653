"""The plots of a group of runs, as `standings.scored` returns them."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from cutbench.reporting import figures
from cutbench.reporting.standings import FAILED_GAP_PCT, gap_pct

_EARLIEST_S = 1e-3
_MOST_INSTANCES = 45
_MOST_TRACES = 6
Looks = dict[str, dict[str, Any]]


def of_group(scores: pd.DataFrame) -> Iterator[tuple[str, str, Figure]]:
    """Each plot with its name and its caption. Call it within `figures.style`."""
    looks = figures.looks(scores["solver"])
    yield (
        "gap-and-time",
        "Gap and time. A run without a solution stands at 100 % and at its time limit.",
        _gap_and_time(scores, looks),
    )
    yield (
        "profiles",
        "Left and middle: performance profiles, the share of runs within a factor of the best objective, and of the "
        "quickest time to reach it. Right: the share of runs that have reached it, by time.",
        _profiles(scores, looks),
    )
    yield (
        "convergence",
        "Convergence: the mean gap to the best solution, 100 % until a run has one. Only a run's last solution is "
        "verified; earlier values are as its solver stated them.",
        _convergence(scores, looks),
    )
    if (scores["leftover_count"] > 0).any():
        yield (
            "leftovers",
            "Loss against the number of leftovers: a low loss is easily bought with many.",
            _leftovers(scores, looks),
        )
    if len(traced := scores[scores["trace"].str.len() > 2]):
        caption = f"Bound (above) and best solution (below) over the iterations, on up to {_MOST_TRACES} instances."
        yield "iterations", caption, _iterations(traced, looks)


def _figure(looks: Looks, rows: int, columns: int, height: float, width: float = 10) -> tuple[Figure, list[Axes]]:
    per_line = max(1, min(len(looks), int(10 * width // (8 + max(len(figures.short(name)) for name in looks)))))
    figure = Figure(figsize=(width, height + 0.22 * -(-len(looks) // per_line)), layout="constrained")
    handles = [Line2D([], [], **look) for look in looks.values()]
    figure.legend(handles, list(map(figures.short, looks)), loc="outside upper center", ncols=per_line, handlelength=3)
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def _scale(axes: Axes, axis: str, kind: str, **options: Any) -> None:
    """A logarithmic scale with plain numbers, since mathematical text is off."""
    getattr(axes, f"set_{axis}scale")(kind, **options)
    getattr(axes, f"{axis}axis").set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    getattr(axes, f"{axis}axis").set_minor_locator(NullLocator())


def _gap_axis(axes: Axes, largest: float) -> None:
    _scale(axes, "y", "symlog", linthresh=0.1)
    axes.set_ylim(-0.02, 1.4 * 10 ** np.ceil(np.log10(max(largest, 0.1))))


def _decades(times: Any) -> tuple[float, float]:
    low, high = np.log10(np.maximum([np.min(times), np.max(times)], _EARLIEST_S))
    return 10 ** np.floor(low - 0.05), 10 ** np.ceil(high + 0.05)


def _gap_and_time(scores: pd.DataFrame, looks: Looks) -> Figure:
    figure, (above, below) = _figure(looks, 2, 1, 4.6)
    bounded = scores["best_bound"].notna().all()
    gaps = gap_pct(scores["objective"], scores["best_bound"]).fillna(scores["gap"]) if bounded else scores["gap"]
    across = "instance" if scores["instance"].nunique() <= _MOST_INSTANCES else "solver"
    place = {name: n for n, name in enumerate(scores[across].unique())}
    spread = 0.6 / len(looks) if across == "instance" else 0
    offset = {solver: spread * (n - (len(looks) - 1) / 2) for n, solver in enumerate(looks)}
    x = scores[across].map(place) + scores["solver"].map(offset)
    if across == "solver":
        x = x + np.random.default_rng(0).uniform(-0.3, 0.3, len(x))
    times = scores["time"].clip(lower=_EARLIEST_S)
    for axes, y in ((above, gaps), (below, times)):
        _points(axes, x, y, scores["solver"], looks)
        axes.set_xlim(-0.6, len(place) - 0.4)
    _gap_axis(above, gaps.max())
    _scale(below, "y", "log")
    above.set_xticks(list(place.values()), [""] * len(place))
    below.set_xticks(list(place.values()), [figures.short(name, 24) for name in place], rotation=45, ha="right")
    above.set(xlabel="", ylabel=f"Gap to best {'bound' if bounded else 'solution'}, %")
    below.set(xlabel="", ylabel="Time, s", ylim=_decades(times))
    return figure


def _points(axes: Axes, x: pd.Series, y: pd.Series, solver: pd.Series, looks: Looks) -> None:
    palette, markers = ({name: look[key] for name, look in looks.items()} for key in ("color", "marker"))
    for name, chosen in solver.groupby(solver).groups.items():
        options = {"color": palette[name], "marker": markers[name], "s": 45, "rasterized": len(x) > 1000}
        sns.scatterplot(x=x[chosen], y=y[chosen], legend=False, ax=axes, **options)


def _share(axes: Axes, values: pd.Series, solver: pd.Series, looks: Looks, start: float, end: float) -> None:
    """For each solver, the share of all its runs whose value is at most x."""
    for name, own in values.groupby(solver):
        reached = np.sort(own[np.isfinite(own)].to_numpy())
        x = np.concatenate([[start], reached, [end]])
        y = 100 * np.append(np.arange(len(reached) + 1), len(reached)) / len(own)
        axes.step(x, y, where="post", markevery=[-1], clip_on=False, **looks[str(name)])
    axes.set(xlim=(start, end), ylim=(-3, 103))


def _profiles(scores: pd.DataFrame, looks: Looks) -> Figure:
    figure, (quality, speed, solved) = _figure(looks, 1, 3, 2.9)
    ratio = 100 / (100 - scores["gap"])
    largest = max(ratio[np.isfinite(ratio)].to_numpy().max(initial=1), 1.001)
    _share(quality, ratio, scores["solver"], looks, 1, 1 + 1.1 * (largest - 1))
    quality.ticklabel_format(axis="x", useOffset=False)
    quality.xaxis.set_major_locator(MaxNLocator(4))
    quality.set(xlabel="Factor of the best objective", ylabel="Runs, %")

    times = scores["time_to_best"].clip(lower=_EARLIEST_S)
    slower = times / times.groupby([scores["instance"], scores["seed"]]).transform("min")
    _share(speed, slower, scores["solver"], looks, 1, _decades([1, *slower[np.isfinite(slower)]])[1])
    _scale(speed, "x", "log")
    speed.set(xlabel="Factor of the quickest time")

    _share(solved, times, scores["solver"], looks, *_decades([*times[np.isfinite(times)], *scores["time"]]))
    _scale(solved, "x", "log")
    solved.set(xlabel="Time, s")
    return figure


def _convergence(scores: pd.DataFrame, looks: Looks) -> Figure:
    figure, (axes,) = _figure(looks, 1, 1, 2.9)
    grid = np.geomspace(*_decades([_EARLIEST_S * 2, *scores["time"]]), 200)
    for solver, runs in scores.groupby("solver"):
        total = np.zeros(len(grid))
        for steps, best, gap, time in zip(runs["steps"], runs["best"], runs["gap"], runs["time"], strict=True):
            seconds = [moment for moment, _ in steps] or [time]
            gaps = gap_pct(np.array([objective for _, objective in steps]), best) if steps else [gap]
            total += np.append(FAILED_GAP_PCT, gaps)[np.searchsorted(seconds, grid, side="right")]
        axes.step(grid, total / len(runs), where="post", markevery=[-1], clip_on=False, **looks[str(solver)])
    _scale(axes, "x", "log")
    _gap_axis(axes, FAILED_GAP_PCT)
    axes.set(xlabel="Time, s", ylabel="Mean gap, %", xlim=(grid[0], grid[-1]))
    return figure


def _leftovers(scores: pd.DataFrame, looks: Looks) -> Figure:
    figure, (axes,) = _figure(looks, 1, 1, 3.2)
    loss = 100 * scores["loss_area"] / scores["item_area"]
    _points(axes, scores["leftover_count"], loss, scores["solver"], looks)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Leftovers", ylabel="Loss, % of the item area", ylim=np.array([-0.05, 1.1]) * max(loss.max(), 0.1))
    return figure


def _iterations(traced: pd.DataFrame, looks: Looks) -> Figure:
    names = traced["instance"].unique()[:_MOST_TRACES]
    looks = {solver: look for solver, look in looks.items() if solver in set(traced["solver"])}
    rows = -(-len(names) // 3)
    figure, panels = _figure(looks, rows, min(len(names), 3), 2.4 * rows)
    for axes, name in zip(panels, names, strict=False):
        for run in traced[traced["instance"] == name].drop_duplicates("solver").to_dict("records"):
            trace = pd.DataFrame(json.loads(run["trace"]))
            for column in ("bound", "objective"):
                axes.step(trace["iteration"], trace[column], where="post", markevery=[-1], **looks[run["solver"]])
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.set(title=figures.short(name, 30), xlabel="Iteration")
    for axes in panels[len(names) :]:
        axes.remove()
    return figure
