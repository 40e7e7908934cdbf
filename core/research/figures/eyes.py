"""The view of how far the eyes reach over the scalp, at each stage of Lew's screening."""

import numpy as np
from matplotlib.figure import Figure

from ...base.errors import PremotorError
from ...base.progress import Progress
from ...base.text import tr
from ...calibration.eyes import MAX_COEFFICIENT, screen_eyes, summed
from ..recordings import StudyRun
from ..scalp import topoplot
from ..view import Style, View
from .request import PlotRequest


def eog_coefficients(request: PlotRequest, runs: list[StudyRun], progress: Progress) -> View:
    """Of the eye block if there is one, and else of the whole recordings."""
    recordings = [request.eye_block()] if request.eyes else [run.recording for run in runs]
    try:
        screening = screen_eyes(*recordings)
    except PremotorError as error:
        remedy = tr("Give a recording of blinks and glances, with EOG or Fp1 and Fp2 (--eyes).")
        raise PremotorError(error.cause, remedy) from None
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
                images.append(topoplot(axes, values, limits, style, False))
                name = tr("Sum of sizes") if eye == "sum" else eye
                axes.set_title(f"{name}\n{titles[stage].format(count=count)}")
        if images[0]:
            label = tr("Share of the eye channel that reaches the electrode")
            figure.colorbar(images[0], ax=np.ravel(panels), shrink=0.6, label=label, extend="both")

    rows = [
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
    summary = {"peripheral": screening.peripheral, "contaminated": screening.contaminated}
    headings = ["channels", "eye_channel", "channel", "coefficient"]
    return View(caption, paint, headings, rows, summary)
