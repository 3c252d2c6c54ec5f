"""Draws a formation: its edges by the sign and size of their weights, and its leaders."""

from pathlib import Path
from typing import Any

import numpy as np

from ground.errors import InputError
from ground.formation.model import Formation

PULL, PUSH, IDLE, LEADER, INK = "#0072b2", "#d55e00", "#bbbbbb", "#f0c020", "#222222"
IDLE_WEIGHT = 1e-3  # of the largest weight
MAX_LABELLED = 60  # beyond this many agents only the leaders show their ids
BOW = 0.07  # sideways bend of an edge that would otherwise run through an agent, per length


def draw_formation(formation: Formation, path: Path | str) -> None:
    """Writes the picture to `path`, in the format that its suffix names, such as PNG."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 6.5), dpi=130, layout="constrained")
    axes: Any
    if formation.dimension == 3:
        axes = figure.add_subplot(projection="3d", computed_zorder=False)
        axes.view_init(elev=22, azim=-52)
        axes.set_zlabel("z (m)")
        axes.locator_params(nbins=4)
    else:
        axes = figure.add_subplot()
        axes.margins(0.09)
    _draw_edges(axes, formation)
    _draw_agents(axes, formation)
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.set_aspect("equal", adjustable="datalim")
    figure.suptitle(
        f"{formation.size} agents, {len(formation.edges)} edges, "
        f"condition number {formation.condition_number:,.1f}"
    )
    figure.legend(loc="outside lower center", ncols=5, frameon=False, fontsize=9)
    try:
        figure.savefig(path)
    except OSError as error:
        problem = f"cannot write the picture: {error.strerror}"
        raise InputError(problem, file=path, fix="choose a folder you can write to") from error


def _draw_edges(axes: Any, formation: Formation) -> None:
    edges = np.array(formation.edges) - 1
    weights = -formation.stress[edges[:, 0], edges[:, 1]]
    weights /= np.abs(weights).max()
    curves = _curves(formation, edges)
    thinning = min(1.0, (MAX_LABELLED / formation.size) ** 0.4)
    kinds = [
        ("no weight", IDLE, ":", np.abs(weights) <= IDLE_WEIGHT),
        ("pushes (l < 0)", PUSH, "--", weights < -IDLE_WEIGHT),
        ("pulls (l > 0)", PULL, "-", weights > IDLE_WEIGHT),
    ]
    for label, colour, style, chosen in kinds:
        if not chosen.any():
            continue
        widths = thinning * (0.6 + 2.4 * np.abs(weights[chosen]))
        _add_lines(axes, curves[chosen], colors=colour, linestyles=style, linewidths=widths)
        axes.plot(*[[]] * formation.dimension, style, color=colour, label=label)


def _curves(formation: Formation, edges: Any) -> Any:
    """(E, 17, D) points along each edge."""
    starts, ends = formation.positions[edges.T]
    along = np.linspace(0, 1, 17)[:, None]
    curves = starts[:, None] + along * (ends - starts)[:, None]
    for curve, start, end in zip(curves, starts, ends, strict=True):
        length = np.linalg.norm(end - start)
        via = sum(np.linalg.norm(formation.positions - tip, axis=1) for tip in (start, end))
        if np.count_nonzero(via < 1.00001 * length) > 2:
            sideways = np.linalg.svd((end - start)[None])[2][-1]
            curve += 4 * along * (1 - along) * BOW * length * sideways
    return curves


def _add_lines(axes: Any, curves: Any, **style: Any) -> None:
    from matplotlib.collections import LineCollection
    from mpl_toolkits.mplot3d.art3d import Line3DCollection  # type: ignore[import-untyped]

    collection = Line3DCollection if curves.shape[2] == 3 else LineCollection
    axes.add_collection(collection(curves, zorder=1, **style), autolim=False)


def _draw_agents(axes: Any, formation: Formation) -> None:
    few = formation.size <= MAX_LABELLED
    roles = [
        ("follower", formation.followers, "o", "white", few),
        ("leader", formation.leaders, "s", LEADER, True),
    ]
    for label, ids, marker, colour, labelled in roles:
        points = formation.positions[np.array(ids) - 1]
        look = {"markerfacecolor": colour, "markeredgecolor": INK, "zorder": 2}
        axes.plot(*points.T, marker, markersize=15 if labelled else 3.5, label=label, **look)
        if labelled:
            for agent, point in zip(ids, points, strict=True):
                axes.text(*point, str(agent), ha="center", va="center", fontsize=7.5, zorder=3)
