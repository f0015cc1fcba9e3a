"""Plots of simulations, thresholds and sweeps."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from exactcp.base.errors import InputError, require
from exactcp.base.files import StrPath, check_output, write_file
from exactcp.base.text import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from exactcp.explore.sweeping import Sweep
    from exactcp.fast.limiting import Thresholds
    from exactcp.following.comparison import Comparison
    from exactcp.following.simulation import Simulation

_BLUE, _ORANGE, _GREY = "#0072b2", "#d55e00", "#666666"
_VERDICTS = {"proposed-optimal": "#ffffff", "other-optimal": "#f6e8b1", "none-exists": "#f5c1a9"}


def check_plot(path: StrPath | None, output: StrPath | None = None, *inputs: StrPath) -> None:
    """Refuse, before any long work, a plot that could not be drawn."""
    if path is not None:
        check_output(path, *inputs)
        if output is not None and Path(path).resolve() == Path(output).resolve():
            raise InputError("is also the output, which would be lost. Choose another name.", source=str(path))
        if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError("is not a kind of plot. Give a name in .png, .svg or .pdf.", source=str(path))
        require("matplotlib", "plot")


def _figure(path: StrPath, width: float, height: float) -> "Figure":
    check_plot(path)
    from matplotlib.figure import Figure

    return Figure((width, height), layout="constrained")


def _save(figure: "Figure", path: StrPath) -> None:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(data := io.BytesIO(), format=Path(path).suffix[1:].lower(), dpi=110)
    write_file(path, data.getvalue())


def plot_simulations(simulations: Sequence["Simulation"], path: StrPath) -> None:
    """A row of the paper's four panels per simulation. Bands are two standard errors either side."""
    panels = {"fnp": "mean FNP", "lfnr": "mean LFNR", "active": "mean active streams", "utilization": "mean U_t"}
    styles = {"proposed": ("T*", _BLUE, "-"), "limiting": ("limiting procedure", _ORANGE, "--")}
    figure = _figure(path, 13, 2.9 * len(simulations))
    for row, result in zip(figure.subfigures(len(simulations), squeeze=False).flat, simulations, strict=True):
        title = f"{result.model}; {result.replications:,} replications"
        row.suptitle(printable(title)[:160], parse_math=False, x=0.01, ha="left", fontsize=11)
        for axes, (metric, label) in zip(row.subplots(1, 4), panels.items(), strict=True):
            for name, means in result.mean.items():
                mean, error = np.array(means[metric]), 2 * np.array(result.standard_error[name][metric])
                times, (words, colour, line) = np.arange(1, len(mean) + 1), styles.get(name, (name, None, "-"))
                axes.plot(times, mean, line, color=colour, label=words)
                axes.fill_between(times, mean - error, mean + error, color=colour, alpha=0.2, linewidth=0)
            if metric in ("fnp", "lfnr") and result.model.risk == "lfnr":
                axes.axhline(float(result.model.alpha), color=_GREY, linestyle=":", linewidth=1)
            axes.set(xlabel="t", ylabel=label, ylim=(0, None))
            axes.locator_params("x", integer=True)
        axes.legend(frameon=False, loc="lower right")
    _save(figure, path)


def plot_thresholds(result: "Thresholds", path: StrPath) -> None:
    """The three limits against time."""
    figure, table = _figure(path, 11, 3), result.table()
    times, *columns = np.array(table.rows, dtype=float).T
    for axes, label, values in zip(figure.subplots(1, 3), table.columns[1:], columns, strict=True):
        axes.plot(times, values, ".-" if len(times) < 40 else "-", color=_BLUE)
        axes.set(xlabel="t", ylabel=label, ylim=(0, 1.05 * values.max() or 1))
        axes.locator_params("x", integer=True)
    _save(figure, path)


def plot_sweep(result: "Sweep", path: StrPath) -> None:
    """The best values and T*'s loss against alpha, shaded by verdict."""
    from matplotlib import colormaps

    figure = _figure(path, 10, 6)
    values, losses = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    edges = [float(interval.start) for interval in result.intervals] + [1.0]
    best, proposed = (
        np.array([getattr(i, key) for i in result.intervals], dtype=float) for key in ("best", "proposed")
    )
    for t, colour in enumerate(colormaps["turbo"](np.linspace(0.05, 0.95, best.shape[1]))):
        for axes, heights in ((values, best[:, t]), (losses, np.abs(best - proposed)[:, t])):
            width = 4 - 3 * (t + 1) / best.shape[1]  # later lines are thinner, so equal ones all show
            axes.step(edges, [*heights, heights[-1]], where="post", c=colour, lw=width, label=f"t = {t + 1}")
    for part in result.by_verdict():
        for axes in (values, losses) if part.verdict != "proposed-optimal" else ():
            span = float(part.start), float(part.end)
            axes.axvspan(*span, color=_VERDICTS[part.verdict], label=part.verdict.value, zorder=0)
    handles = dict(zip(*reversed(values.get_legend_handles_labels()), strict=True))
    figure.legend(handles.values(), handles.keys(), frameon=False, loc="outside right upper")
    values.set(ylabel=f"best {result.objective.symbol}", xlim=(0, 1))
    values.set_title(printable(result.model.name)[:100], parse_math=False, loc="left")
    losses.set(xlabel="alpha", ylabel="gap of T*")
    _save(figure, path)


def plot_comparison(result: "Comparison", path: StrPath) -> None:
    """Each procedure's value and regret against time."""
    figure = _figure(path, 10, 4)
    values, regrets = figure.subplots(1, 2)
    for one in result.evaluations:
        times = range(1, len(one.values) + 1)
        values.plot(times, list(map(float, one.values)), label=one.procedure)
        if one.regret:
            regrets.plot(times, list(map(float, one.regret)))
    values.legend()
    _save(figure, path)
