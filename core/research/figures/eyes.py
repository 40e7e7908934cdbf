"""The view of how far the eyes reach over the scalp, at each stage of Lew's screening."""

import numpy as np
from matplotlib.figure import Figure

from ...base.text import tr
from ...calibration.eyes import MAX_COEFFICIENT, EyeScreening, summed
from ..scalp import topoplot
from ..view import Style, View


def eog_view(screening: EyeScreening) -> View:
    stages = {
        "all": screening.coefficients,
        "central": screening.central_coefficients,
        "kept": screening.kept_coefficients,
    }
    stages = {stage: maps | {"sum": summed(maps)} for stage, maps in stages.items()}
    titles = {
        "all": tr("all {count} channels"),
        "central": tr("the central {count}"),
        "kept": tr("the {count} kept"),
    }
    # A stage that drops no channel would repeat the maps above it.
    last_of_size = {len(maps["sum"]): stage for stage, maps in stages.items() if maps["sum"]}

    def paint(figure: Figure, style: Style) -> None:
        panels = figure.subplots(len(last_of_size), len(stages["all"]), squeeze=False)
        limits, images = style.limits or (-2 * MAX_COEFFICIENT, 2 * MAX_COEFFICIENT), []
        for (count, stage), row in zip(last_of_size.items(), panels, strict=True):
            for (eye, values), axes in zip(stages[stage].items(), row, strict=True):
                images.append(topoplot(axes, values, limits, style, False, colours="RdBu_r"))
                name = tr("Sum of sizes") if eye == "sum" else eye
                axes.set_title(f"{name}\n{titles[stage].format(count=count)}")
        if images[0]:
            label = tr("Share of the eye channel that reaches the electrode")
            figure.colorbar(images[0], ax=np.ravel(panels), shrink=0.6, label=label, extend="both")

    rows: list[list[object]] = [
        [stage, eye, *item]
        for stage, maps in stages.items()
        for eye, values in maps.items()
        for item in values.items()
    ]
    caption = tr(
        "EOG regression coefficients, each row against its own common average. Central channels "
        "whose sum exceeds {limit:g} are dropped: {names}.",
        limit=MAX_COEFFICIENT,
        names=", ".join(screening.contaminated) or tr("none"),
    )
    summary: dict[str, object] = {
        "peripheral": screening.peripheral,
        "contaminated": screening.contaminated,
    }
    return View(
        caption, paint, ["channels", "eye_channel", "channel", "coefficient"], rows, summary
    )
