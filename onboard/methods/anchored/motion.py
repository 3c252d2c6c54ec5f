"""How the drone really moves, in the formation's frame.

Two things predict each step: its own velocity reading, and its commands through the vehicle's
lag. Its fix, or without one its neighbours, then say how far it went. What the reading keeps
missing is its bias, and what the commands keep missing is the push. The commands are those that
were flown, after avoidance and the limits, so nothing winds up.
"""

from onboard.kit import (
    MAX_DIM,
    MODEL_VARIANCE,
    Vector,
    clear_vector,
    copy_vector,
    dimension,
    dot,
    f32,
    kernel,
    noise_variance,
    turn,
)
from onboard.methods.anchored.drift import drift_at, learn_drift, start_drift
from onboard.methods.anchored.gate import READMIT_TIME, tolerance
from onboard.methods.anchored.records import Memory, Parameters

# What is expected before any flight: variances of an offset in m²/s², and of a share.
BIAS_VARIANCE = f32(0.003)
SCALE_VARIANCE = f32(0.02)
PUSH_VARIANCE = f32(0.04)
RESPONSE_VARIANCE = f32(0.3)
BIAS_RATE = f32(0.1)  # 1/s
PUSH_RATE = f32(0.3)  # 1/s; it adds to the loop's gain, and costs margin as that does
BIAS_TIME = f32(2.0)  # s for which an unknown bias counts as noise in a prediction
# Both drifts were learnt at the target's speed. Away from it, a variance grows at these rates
# times the squared difference, s:
HASTY_READING = f32(0.01)
HASTY_LESSON = f32(0.03)
FIX_JITTER = f32(0.05)  # s by which the age of a fix may vary, as when it comes by radio
LEAST_FIX_VARIANCE = f32(1e-7)  # m², that of whole millimetres
NO_LESSON = f32(1e6)  # m², the doubt of a correction that was no motion


@kernel
def start_motion(state: Memory) -> None:
    motion = state.motion
    for axis in range(MAX_DIM):
        start_drift(motion.reading[axis], BIAS_VARIANCE, SCALE_VARIANCE)
        start_drift(motion.vehicle[axis], PUSH_VARIANCE, RESPONSE_VARIANCE)
    copy_vector(motion.response, state.velocity)
    clear_vector(motion.unexplained)
    motion.span = f32(0.0)
    motion.haste = f32(0.0)
    motion.placed = False
    motion.disputed = f32(0.0)


@kernel
def reckon(config: Parameters, state: Memory) -> None:
    """This tick's step and velocity by the reading, and how far the commands differ."""
    dim = dimension(config)
    motion = state.motion
    reached = f32(1.0)  # of a change of command, by the end of a tick
    if config.lag > f32(0.0):
        reached = min((f32(1.0) - config.lag_share) * config.dt / config.lag, f32(1.0))
    flown = state.spare_vector
    for axis in range(dim):
        change = state.command[axis] - motion.response[axis]
        flown[axis] = motion.response[axis] + config.lag_share * change
        motion.response[axis] += reached * change
    copy_vector(motion.step, state.own_step)
    copy_vector(motion.velocity, state.velocity)
    turn(flown, state.heading_cosine, state.heading_sine)
    turn(motion.step, state.heading_cosine, state.heading_sine)
    turn(motion.velocity, state.heading_cosine, state.heading_sine)

    slip = f32(0.0)  # m²/s²
    unknown_bias = f32(0.0)
    for axis in range(dim):
        speed = state.target_velocity[axis]
        state.unread[axis] = drift_at(motion.reading[axis], speed)
        motion.step[axis] += motion.elapsed * state.unread[axis]
        motion.velocity[axis] += state.unread[axis]
        expected = flown[axis] + drift_at(motion.vehicle[axis], speed)
        motion.unexplained[axis] += motion.step[axis] - motion.elapsed * expected
        slip += (expected - speed) * (expected - speed)
        unknown_bias = max(unknown_bias, motion.reading[axis].offset_variance)
    motion.span += config.dt
    motion.haste += HASTY_LESSON * slip * config.dt
    wander = config.odometry_noise + HASTY_READING * slip + BIAS_TIME * unknown_bias
    motion.step_variance = wander * config.dt


@kernel
def learn_motion(config: Parameters, state: Memory, correction: Vector, doubt: f32) -> None:
    """The steps since the last call fell short by `correction`, whose own variance is `doubt`."""
    motion = state.motion
    span = motion.span
    variance = doubt + motion.haste
    for axis in range(dimension(config)):
        speed = state.target_velocity[axis]
        if learn_drift(motion.reading[axis], correction[axis], speed, span, variance, BIAS_RATE):
            state.clamped_drifts += 1
        pushed = motion.unexplained[axis] + correction[axis]
        if learn_drift(motion.vehicle[axis], pushed, speed, span, variance, PUSH_RATE):
            state.clamped_drifts += 1
    clear_vector(motion.unexplained)
    motion.span = f32(0.0)
    motion.haste = f32(0.0)


@kernel
def follow_fix(config: Parameters, state: Memory) -> None:
    """Filters its own position, and corrects the step by it. A fix that jumps is disputed."""
    dim = dimension(config)
    motion = state.motion
    noise = f32(0.5) * (noise_variance(config) - MODEL_VARIANCE) + LEAST_FIX_VARIANCE
    last_variance = motion.place_variance
    motion.place_variance += motion.step_variance
    miss = state.spare_vector
    for axis in range(dim):
        motion.place[axis] += motion.step[axis]
        miss[axis] = state.position[axis] - motion.place[axis]
    if not state.located:
        return
    if not motion.placed:
        motion.placed = True
        copy_vector(motion.place, state.position)
        motion.place_variance = noise
        return

    variance = motion.place_variance + noise
    gain = motion.place_variance / variance
    doubt = max(last_variance - gain * noise, f32(0.0))
    mistimed = FIX_JITTER * FIX_JITTER * dot(motion.velocity, motion.velocity, dim)
    if dot(miss, miss, dim) > tolerance(variance + mistimed):
        motion.disputed += config.dt
        if motion.disputed < READMIT_TIME:
            state.gated_measurements += 1
            return
        state.readmitted_edges += 1
        gain = f32(1.0)
    if motion.disputed > f32(0.0):
        doubt = NO_LESSON
    motion.disputed = f32(0.0)
    motion.place_variance = gain * noise
    for axis in range(dim):
        miss[axis] *= gain
        motion.place[axis] += miss[axis]
        motion.step[axis] += miss[axis]
    learn_motion(config, state, miss, doubt)
