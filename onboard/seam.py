"""The kernels that a method may have, as the step calls them: `call_hear` runs its `hear`.

A method's kernel takes the same arguments but the first, with its own subclasses of the records,
and may change only the one that is named here. All but `steer` are optional.
"""

from onboard.linking import Hooks, hook
from onboard.records import Beacon, Config, Reference, State


@hook(writes="state")
def call_start(method: Hooks, config: Config, state: State) -> None:
    """At the first tick, and after a pause or a fault. Without it, the state is set to zero."""


@hook(writes="state")
def call_predict(method: Hooks, config: Config, state: State, elapsed: int) -> None:
    """As a tick begins, before any beacon. `elapsed` is in ticks: usually 1, and 0 at a start."""


@hook(writes="state")
def call_hear(method: Hooks, config: Config, state: State, beacon: Beacon, slot: int) -> None:
    """For each sound beacon of a neighbour that is newer than its last. `state.edges[slot]` has
    its displacement, velocity and age."""


@hook(writes="state")
def call_estimate(method: Hooks, config: Config, state: State) -> None:
    """After the tick's beacons, on leaders too."""


@hook(writes="state")
def call_steer(method: Hooks, config: Config, state: State) -> None:
    """Then, on followers alone. Writes `state.wanted`, which comes as zero."""


@hook(writes="state")
def call_steer_leader(method: Hooks, config: Config, state: State) -> None:
    """On leaders in its place. `state.wanted` comes as the step's own way to the target."""


@hook(writes="beacon")
def call_speak(method: Hooks, config: Config, state: State, beacon: Beacon) -> None:
    """Last, on leaders too. Writes the beacon's own fields and `valid`, which come as zero."""


@hook(writes="beacon")
def call_stand_in(
    method: Hooks, config: Config, beacon: Beacon, reference: Reference, age: int
) -> None:
    """Aboard a drone, in place of `speak` on a virtual leader, of which the station sends only the
    position, velocity, `reference.theta` and `reference.drift`. Those two are `age` ticks old."""
