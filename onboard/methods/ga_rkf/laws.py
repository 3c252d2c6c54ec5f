"""The paper's three control laws."""

from onboard.kit import (
    Config,
    add_outer,
    clear_vector,
    dimension,
    f32,
    invert_gram,
    kernel,
    row_dot,
    set_diagonal,
    trace,
)
from onboard.methods.ga_rkf.records import Law, Memory, Parameters

VELOCITY_MEMORY = f32(0.5)  # s for which a neighbour's last velocity is still used
# Added to the velocity fit's Gram matrix, relative to its trace: no gradient where none is seen.
VELOCITY_RIDGE = f32(1e-3)


@kernel
def velocity_is_fresh(config: Config, age: int) -> bool:
    return f32(age) * config.dt <= VELOCITY_MEMORY


@kernel
def fit_silent_velocities(config: Parameters, state: Memory) -> None:
    """Gives each long-silent neighbour the velocity of an affine field, fitted by least squares
    to this agent's last command and the velocities of the neighbours heard lately."""
    dim = dimension(config)
    set_diagonal(state.gram, f32(0.0))
    set_diagonal(state.moment, f32(0.0))
    clear_vector(state.mean_offset)
    count = f32(1.0)  # this agent, whose offset is zero
    for axis in range(dim):
        state.mean_velocity[axis] = state.command[axis]
    for slot in range(config.neighbour_count):
        edge = state.edges[slot]
        if velocity_is_fresh(config, edge.age):
            offset = config.neighbours[slot].offset
            add_outer(state.gram, offset, offset, dim)
            add_outer(state.moment, edge.velocity, offset, dim)
            count += f32(1.0)
            for axis in range(dim):
                state.mean_offset[axis] += offset[axis]
                state.mean_velocity[axis] += edge.velocity[axis]

    for axis in range(dim):
        state.mean_offset[axis] /= count
        state.mean_velocity[axis] /= count
    for row in range(dim):
        for column in range(dim):
            total_offset = count * state.mean_offset[column]
            state.gram[row, column] -= state.mean_offset[row] * total_offset
            state.moment[row, column] -= state.mean_velocity[row] * total_offset
    ridge = VELOCITY_RIDGE * trace(state.gram, dim)
    for axis in range(dim):
        state.gram[axis, axis] += ridge
    if not invert_gram(state.spare, state.gram, f32(0.0), dim):
        set_diagonal(state.spare, f32(0.0))  # nobody was heard: the field is its own velocity

    for slot in range(config.neighbour_count):
        edge = state.edges[slot]
        if not velocity_is_fresh(config, edge.age):
            offset = config.neighbours[slot].offset
            for axis in range(dim):
                from_offset = row_dot(state.spare, axis, offset, dim)
                from_mean = row_dot(state.spare, axis, state.mean_offset, dim)
                state.spare_vector[axis] = from_offset - from_mean
            for axis in range(dim):
                gradient = row_dot(state.moment, axis, state.spare_vector, dim)
                edge.velocity[axis] = state.mean_velocity[axis] + gradient
            state.fitted_velocities += 1


@kernel
def apply_law(config: Parameters, state: Memory, filtered: bool) -> None:
    """The paper's Table I, into `state.wanted`. Unless `filtered`, an unheard edge is left out."""
    if config.law == Law.VARYING_VELOCITY:
        oldest = 0
        for slot in range(config.neighbour_count):
            oldest = max(oldest, state.edges[slot].age)
        if not velocity_is_fresh(config, oldest):
            fit_silent_velocities(config, state)

    for axis in range(dimension(config)):
        strain = f32(0.0)  # Σ l_ij z_ij
        flow = f32(0.0)  # Σ l_ij ż_j
        total_weight = f32(0.0)  # γ_i
        for slot in range(config.neighbour_count):
            edge = state.edges[slot]
            weight = config.neighbours[slot].weight
            total_weight += weight
            flow += weight * edge.velocity[axis]
            if edge.heard or filtered:
                strain += weight * edge.displacement[axis]

        if config.law == Law.VARYING_VELOCITY:
            # Last tick's velocities make this a Jacobi iteration, which diverges unless relaxed.
            law = (flow - config.gain * strain) / total_weight
            last = state.command[axis]
            state.wanted[axis] = last + config.relaxation * (law - last)
        else:
            if config.law == Law.CONSTANT_VELOCITY and not state.saturated:
                state.integral[axis] += config.integral_gain * config.dt * strain
            state.wanted[axis] = -config.gain * strain - state.integral[axis]
