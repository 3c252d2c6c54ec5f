"""One tick in Foxglove's own schemas, which its 3-D panel draws as they are."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from foxglove_schemas_protobuf.FrameTransform_pb2 import FrameTransform
from foxglove_schemas_protobuf.PoseInFrame_pb2 import PoseInFrame
from foxglove_schemas_protobuf.SceneUpdate_pb2 import SceneUpdate
from numpy.typing import NDArray

from sim_backend.mission import Mission

FRAME = "world"
DRONE_SIZE = 0.1  # m, a Crazyflie's span
MAX_NAMED_AGENTS = 50  # beyond it, labels and a pose topic each would bury the picture
# The report's colours, as red, green, blue and opacity.
FOLLOWER = (0.0, 0.45, 0.7, 1.0)
LEADER = (0.0, 0.62, 0.45, 1.0)
TARGET = (0.55, 0.58, 0.64, 0.35)
LINK_COLOURS = {
    "heard": (0.37, 0.58, 0.72, 1.0),
    "filled": (0.85, 0.56, 0.0, 1.0),
    "silent": (0.6, 0.64, 0.7, 0.25),
}
LABEL = (0.55, 0.58, 0.64, 1.0)


def scene_messages(mission: Mission, rows: NDArray[Any], stamp: int) -> Iterator[tuple[str, Any]]:
    """(topic, message) for one tick's rows. `stamp` is in ns."""
    shown = rows["present"] & np.isfinite(rows["position"]).all(axis=1)
    agents = np.flatnonzero(shown).tolist()
    positions, targets = rows["position"].tolist(), rows["target"].tolist()
    named = agents if mission.size <= MAX_NAMED_AGENTS else []

    # Every entity is sent every time, since a viewer keeps one until it is replaced.
    scene = SceneUpdate()
    drones, marks, links, labels = (
        scene.entities.add(id=name, frame_id=FRAME, frame_locked=True)
        for name in ("drones", "targets", "links", "ids")
    )
    for entity in scene.entities:
        entity.timestamp.FromNanoseconds(stamp)
    leaders = mission.configs["leader"].tolist()
    for index in agents:
        colour = LEADER if leaders[index] else FOLLOWER
        _draw_ball(drones.spheres.add(), positions[index], DRONE_SIZE, colour)
        _draw_ball(marks.spheres.add(), targets[index], 1.5 * DRONE_SIZE, TARGET)
    for state, ends in _links(mission, rows, shown).items():
        line = links.lines.add(type="LINE_LIST", thickness=1.5, scale_invariant=True)
        _place(line.pose, (0.0, 0.0, 0.0))
        _paint(line.color, LINK_COLOURS[state])
        for x, y, z in ends.reshape(-1, 3).tolist():
            line.points.add(x=x, y=y, z=z)
    for index in named:
        label = labels.texts.add(
            text=str(index + 1), billboard=True, font_size=12, scale_invariant=True
        )
        x, y, z = positions[index]
        _place(label.pose, (x, y, z + 1.5 * DRONE_SIZE))
        _paint(label.color, LABEL)
    yield "/scene", scene

    # A viewer offers only the frames that some transform names; this one can follow the swarm.
    x, y, z = rows["target"].mean(axis=0).tolist()
    transform = FrameTransform(parent_frame_id=FRAME, child_frame_id="formation")
    transform.timestamp.FromNanoseconds(stamp)
    transform.translation.x, transform.translation.y, transform.translation.z = x, y, z
    transform.rotation.w = 1.0
    yield "/tf", transform

    for index in named:
        pose = PoseInFrame(frame_id=FRAME)
        pose.timestamp.FromNanoseconds(stamp)
        _place(pose.pose, positions[index])
        yield f"/agents/{index + 1}/pose", pose


def _links(mission: Mission, rows: NDArray[Any], shown: NDArray[Any]) -> dict[str, NDArray[Any]]:
    """(L, 2, 3) m by state. A directed link is the half of its edge next to the receiver."""
    receivers, slots = np.nonzero(mission.neighbours)
    senders = mission.neighbours[receivers, slots] - 1
    drawn = shown[receivers] & shown[senders]
    receivers, senders, slots = receivers[drawn], senders[drawn], slots[drawn]
    own, other = rows["position"][receivers], rows["position"][senders]
    halves = np.stack([own, 0.5 * own + 0.5 * other], axis=1)
    heard, filled = (rows[name][receivers] >> slots & 1 > 0 for name in ("heard", "filled"))
    states = {"heard": heard & ~filled, "filled": filled, "silent": ~(heard | filled)}
    return {state: halves[chosen] for state, chosen in states.items()}


def _draw_ball(ball: Any, centre: Sequence[float], size: float, colour: Sequence[float]) -> None:
    _place(ball.pose, centre)
    ball.size.x = ball.size.y = ball.size.z = size
    _paint(ball.color, colour)


def _place(pose: Any, point: Sequence[float]) -> None:
    """Agents command velocities alone, so no attitude is recorded."""
    position = pose.position
    position.x, position.y, position.z = point
    pose.orientation.w = 1.0


def _paint(color: Any, rgba: Sequence[float]) -> None:
    color.r, color.g, color.b, color.a = rgba
