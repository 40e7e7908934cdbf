"""The delays of the live path, each beside a bare LSL hop of the same run.

The host's speed changes from minute to minute, and its pauses rule the tails. So the paths take
turns in short rounds, and the targets are ratios of medians.
"""

from collections.abc import Mapping, Sequence

from .figure import Figure, percentile, tail_figure, without_peer

ENGINE, HOP = "latency.engine", "latency.bare_hop"
PEER, WINDOW = "peer_latency.mne_lsl", "drawing.with_window"
PATHS = {"latency": (ENGINE, HOP, PEER), "window": (WINDOW, HOP)}
ROUNDS = 4


def delay_figures(delays: Mapping[str, Sequence[float]]) -> list[Figure]:
    def ratio(key: str, title: str, a: str, b: str, percent: float = 50, **target: float) -> None:
        if delays[a] and delays[b]:
            value = percentile(delays[a], percent) / percentile(delays[b], percent)
            figures.append(Figure(key, title, value, "×", target.get("most"), target.get("least")))

    figures = [tail_figure("lsl_hop_ms", "A bare LSL hop", delays[HOP])]
    if ENGINE in delays:
        figures.append(tail_figure("latency_ms", "Chunk to robot, no window", delays[ENGINE]))
        ratio("latency_over_hop", "  its median, in hops", ENGINE, HOP, most=3)
        peer = "mne_lsl_latency_ms", "The same on mne-lsl and scikit-learn"
        figures.append(
            tail_figure(*peer, delays[PEER]) if delays[PEER] else without_peer(*peer, "mne-lsl")
        )
        ratio("mne_lsl_median_speed_up", "  its median, over ours", PEER, ENGINE, least=4)
        ratio("mne_lsl_speed_up", "  its p99, over ours", PEER, ENGINE, 99)
    if WINDOW in delays:
        title = "Chunk to robot, scope and panel drawing"
        figures.append(tail_figure("window_latency_ms", title, delays[WINDOW]))
        ratio("window_latency_over_hop", "  its median, in hops", WINDOW, HOP, most=5)
    return figures
