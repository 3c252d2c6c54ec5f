"""Places for a given number of drones, and virtual leaders around them."""

import itertools
import math

import numpy as np
from numpy.typing import NDArray

from ground.errors import InputError

Points = NDArray[np.float64]

SHAPES = ("circle", "line", "grid", "cube", "sphere")


def arrange(shape: str, count: int, spacing: float) -> Points:
    """(count, 2 or 3) m around the origin, no two closer than about `spacing`."""
    index = np.arange(count)
    match shape:
        case "circle":
            angle = 2 * math.pi * index / count
            points = np.column_stack([np.cos(angle), np.sin(angle)])
        case "line":
            points = np.column_stack([index, 0 * index])
        case "grid" | "cube":
            dimension = 2 if shape == "grid" else 3
            side = range(math.ceil(count ** (1 / dimension) - 1e-9))
            points = np.array(list(itertools.product(side, repeat=dimension)))[:count, ::-1]
        case "sphere":
            height = 1 - (2 * index + 1) / count
            angle, radius = math.pi * (3 - math.sqrt(5)) * index, np.sqrt(1 - height**2)
            points = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])
        case _:
            raise InputError(f"{shape!r} is unknown", key="--shape", fix=f"use {', '.join(SHAPES)}")
    gaps = np.linalg.norm(points[:, None] - points, axis=2)[np.triu_indices(count, 1)]
    return np.asarray((points - points.mean(axis=0)) * spacing / (gaps.min() if count > 1 else 1))


def surround(drones: Points, margin: float) -> Points:
    """D + 1 leaders on a regular simplex, `margin` m farther from the origin than any drone."""
    if drones.shape[1] == 2:
        # Off the axes, so that no leader lines up with a row of drones.
        angle = np.radians([100, 220, 340])
        corners = np.column_stack([np.cos(angle), np.sin(angle)])
    else:
        corners = np.array([[1, 0.2, 0.6], [-1, -0.2, 0.6], [-0.2, 1, -0.6], [0.2, -1, -0.6]])
        corners /= np.linalg.norm(corners, axis=1, keepdims=True)
    return np.asarray(corners * (np.linalg.norm(drones, axis=1).max() + margin))
