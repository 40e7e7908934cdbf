"""The views of evaluations: causal and offline side by side, and several methods against chance."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...base.arrays import Floats
from ...base.text import tr
from ..recordings import StudyRun, onset_statistics
from ..view import Style, View
from .metrics import Curve, Evaluation, Evaluations, finite_or_none


def evaluation_view(results: Evaluations, runs: Sequence[StudyRun]) -> View:
    """A row for each measure that all the methods have, with its value, SD and chance in each."""
    is_comparison = len(results) > 1
    columns = {
        f"{method} {kind}" if is_comparison else kind: result
        for method, by_kind in results.items()
        for kind, result in by_kind.items()
    }
    first = next(iter(columns.values()))
    names, count = ", ".join(results), first.n_trials
    summaries = {method: _method_summary(method, each) for method, each in results.items()}
    summary: dict[str, Any]
    if is_comparison:
        caption = tr("{methods} against chance: {count} trials.", methods=names, count=count)
        summary = {"methods": summaries, "classes": first.classes}
        paint = partial(_paint_comparison, results)
    else:
        caption = tr(
            "{method}: {count} trials, {splits} splits.",
            method=names,
            count=count,
            splits=first.n_splits,
        )
        summary, paint = summaries[names], partial(_paint, columns)
    if any(name.endswith("offline") for name in columns):
        caption += " " + tr("Offline uses future samples.")
    rows = []
    for key, metric in first.metrics.items():
        if all(key in result.metrics for result in columns.values()):
            each = [result.metrics[key] for result in columns.values()]
            rows.append([metric.title, *(v for m in each for v in (m.value, m.sd, m.chance))])
    headings = ["measure", *(name + part for name in columns for part in ("", "_sd", "_chance"))]
    notes = list(dict.fromkeys(note for result in columns.values() for note in result.notes))
    summary["onset_times"] = onset_statistics(runs)
    return View(caption, paint, headings, rows, summary, notes)


def _method_summary(method: str, results: Mapping[str, Evaluation]) -> dict[str, object]:
    """`results` holds "causal" and perhaps "offline"; the last gives the top-level keys."""
    *_, (kind, last) = results.items()
    return {
        "method": method,
        "filters": kind,
        **{key: metric.value for key, metric in last.metrics.items()},
        "classes": last.classes,
        "confusion": last.confusion.tolist(),
        "n_trials": last.n_trials,
        "n_splits": last.n_splits,
        **{name: _summary(each) for name, each in results.items()},
    }


def _summary(result: Evaluation) -> dict[str, object]:
    def listed(values: Floats | None) -> list[float | None] | None:
        return None if values is None else list(map(finite_or_none, values))

    return {
        **{key: metric.value for key, metric in result.metrics.items()},
        "sd": {key: metric.sd for key, metric in result.metrics.items()},
        "chance": {key: metric.chance for key, metric in result.metrics.items()},
        "confusion": result.confusion.tolist(),
        "curves": {
            key: {name: listed(getattr(c, name)) for name in ("times", "mean", "sd", "chance")}
            | {"threshold": c.threshold}
            for key, c in result.curves.items()
        },
    }


def _paint(results: Mapping[str, Evaluation], figure: Figure, style: Style) -> None:
    keys = sorted(results["causal"].curves, key=lambda key: key in ("cue", "emg"))
    below: Any = figure
    if keys:
        above, below = _two_parts(figure)
        panels = above.subplots(1, len(keys), sharey=True, squeeze=False)[0]
        for key, axes in zip(keys, panels, strict=True):
            _paint_curves(axes, {name: each.curves[key] for name, each in results.items()}, style)
        panels[0].set_ylabel(tr("Trials detected (share)"))
        _legend(above, panels)
    _paint_confusions(below, results, style)


def _two_parts(figure: Figure) -> Any:
    return figure.subfigures(2, 1, height_ratios=[3, 2])


def _paint_curves(axes: Axes, curves: Mapping[str, Curve], style: Style) -> None:
    for n, (name, curve) in enumerate(curves.items()):
        (line,) = axes.plot(
            curve.times, curve.mean, label=tr("{name} ± SD", name=name), **style.line(n)
        )
        colour, low, high = line.get_color(), curve.mean - curve.sd, curve.mean + curve.sd
        axes.fill_between(curve.times, low, high, color=colour, alpha=0.15, linewidth=0)
        thin = {"linewidth": 0.8, **style.line(n)}
        if curve.threshold is not None:
            label = tr("{name}: limit of chance, p = 0.05", name=name)
            axes.axhline(curve.threshold, label=label, **thin)
        if curve.detection_s is not None:
            time, label = curve.detection_s, tr("{name}: detection time", name=name)
            height = np.interp(time, curve.times, curve.mean)
            axes.plot([time, time], [0, height], **thin)
            axes.plot(time, height, "os"[n % 2], color=colour, label=label)
    curve = curves["causal"]
    if curve.chance is not None:
        label = tr("causal, permuted labels")
        axes.plot(curve.times, curve.chance, ":", color=style.muted, label=label)
    axes.axvline(0, color=style.ink, linewidth=0.8)
    if curve.emg_onset_s is not None:
        label = tr("EMG onset, {lag:+.2f} s", lag=curve.emg_onset_s)
        axes.axvline(curve.emg_onset_s, color=style.series[2], linestyle="-.", label=label)
    axes.set(title=curve.title, xlabel=curve.axis, ylim=(0, 1.02))


def _legend(figure: Any, panels: Sequence[Axes]) -> None:
    entries = {
        label: handle
        for axes in panels
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        entries.values(), entries, loc="outside lower center", ncols=3, frameon=False, fontsize=8
    )


def _paint_comparison(results: Evaluations, figure: Figure, style: Style) -> None:
    above, below = _two_parts(figure)
    axes = above.subplots()
    for place, by_kind in enumerate(results.values()):
        for n, (kind, result) in enumerate(by_kind.items()):
            metric, colour = result.metrics["balanced_accuracy"], style.series[n]
            x = place + 0.36 * (n - (len(by_kind) - 1) / 2)
            spread = x + np.linspace(-0.06, 0.06, len(metric.by_split))
            label = tr("{name}, each split", name=kind)
            axes.plot(spread, metric.by_split, "os"[n], color=colour, ms=3, alpha=0.6, label=label)
            label = tr("{name}, all splits", name=kind)
            axes.plot([x - 0.1, x + 0.1], [metric.value] * 2, label=label, **style.line(n))
            if (p_value := result.metrics["balanced_accuracy_p"].value) is not None:
                words = "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"
                axes.text(x, 0.03, words, ha="center", size=8)
    axes.axhline(1 / len(result.classes), color=style.muted, linestyle=":", label=tr("chance"))
    axes.set_xticks(range(len(results)), list(results))
    axes.set(xlim=(-0.5, len(results) - 0.5), ylim=(0, 1.02), ylabel=tr("Balanced accuracy"))
    _legend(above, [axes])
    causal = {f"{method}, causal": by_kind["causal"] for method, by_kind in results.items()}
    _paint_confusions(below, causal, style)


def _paint_confusions(figure: Any, results: Mapping[str, Evaluation], style: Style) -> None:
    low, high = style.limits or (0, 1)
    panels = figure.subplots(1, len(results), squeeze=False)[0]
    for (name, result), axes in zip(results.items(), panels, strict=True):
        axes.imshow(result.confusion, "Blues", vmin=low, vmax=high)
        for (row, column), share in np.ndenumerate(result.confusion):
            ink = "white" if share > low + 0.55 * (high - low) else "black"
            axes.text(
                column, row, f"{share:.2f}", size=9, color=ink, ha="center", va="center", gid="keep"
            )
        accuracy = result.metrics["balanced_accuracy"]
        title = tr(
            "{name}\nbalanced accuracy {value:.2f}, chance {chance:.2f}",
            name=name,
            value=accuracy.value or 0,
            chance=accuracy.chance or 0,
        )
        axes.set(title=title, xlabel=tr("Predicted"), ylabel=tr("True"))
        axes.set_xticks(range(len(result.classes)), result.classes)
        axes.set_yticks(range(len(result.classes)), result.classes)
