"""A user's method that uses every kind of declaration. Tests load it as text."""

from onboard.kit import (
    Beacon,
    Config,
    Matrix,
    PerNeighbour,
    State,
    Vector,
    copy_vector,
    counter,
    dimension,
    f32,
    kernel,
    sent,
    u32,
)


class Parameters(Config):
    pull: f32 = 0.8  # 1/s
    patience: int = 20  # ticks


class News(Beacon):
    strain: Vector = sent("position")
    heard: f32 = sent(1, if_valid=True)


class Memory(State):
    strain: Vector
    scratch: Matrix
    told: PerNeighbour[Vector]
    count: int
    silent_edges: u32 = counter()


@kernel
def hear(config: Config, state: Memory, beacon: News, slot: int) -> None:
    copy_vector(state.told[slot], beacon.strain)
    state.count = int(beacon.heard) + 1 if beacon.valid else 1


@kernel
def steer(config: Parameters, state: Memory) -> None:
    for axis in range(dimension(config)):
        state.strain[axis] = f32(0.0)
        for slot in range(config.neighbour_count):
            edge = state.edges[slot]
            if edge.age > config.patience:
                state.silent_edges += 1
                continue
            off = edge.displacement[axis] - config.neighbours[slot].offset[axis]
            state.strain[axis] += off + f32(0.01) * state.told[slot][axis]
        state.wanted[axis] = -config.pull * state.strain[axis]


@kernel
def speak(config: Config, state: Memory, beacon: News) -> None:
    copy_vector(beacon.strain, state.strain)
    beacon.valid = state.count > 0
    beacon.heard = f32(state.count)
