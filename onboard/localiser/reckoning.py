"""The localiser's prediction: dead reckoning on the odometry, and keeping the swarm facing one way.

The deviations are what the filter assumes. They are wide enough for a Flow deck's published errors,
and no scenario changes them.
"""

from onboard.localiser.radios import PARTS, Localiser, Part, Survey
from onboard.subset import f32, kernel, sqrt

MARK_SIGMA = f32(0.1)  # m, of a drone set down on its mark
HEADING_SIGMA = f32(0.2)  # rad
HEADING_WALK = f32(0.005)  # rad/√s
SCALE_SIGMA = f32(0.1)
SCALE_WALK = f32(0.002)  # per √s
BIAS_SIGMA = f32(0.07)  # m
BIAS_WALK = f32(0.002)  # m/√s
SLIP_SIGMA = f32(0.1)  # m/s
SLIP_TIME = f32(0.5)  # s
SLIP_WALK = f32(2.0) * SLIP_SIGMA * SLIP_SIGMA * SLIP_TIME  # what slip adds up to, m²/s

# Slip can show in the odometry, where it would pass for an error of scale. So the scale is learnt
# from the odometry's running mean, and only as that rises above the slip.
CRUISE_TIME = f32(1.0)  # s
CRUISE_SPEED = f32(0.15)  # m/s, at which half of it counts

TURN_MARGIN = f32(2.0)  # on the variance of the swarm's turning, which is slow to show in ranges
LEAST_INERTIA = f32(0.1)  # m²
RIGHTING_RATE = f32(0.04)  # 1/s; any faster, and drones that were set down askew push it along


@kernel
def add_variance(localiser: Localiser, first: int, last: int, variance: f32) -> None:
    for part in range(first, last + 1):
        localiser.covariance[part * PARTS + part] += variance


@kernel
def stand_on_mark(survey: Survey, localiser: Localiser) -> None:
    localiser.started = True
    for slot in range(survey.radio_count):
        if survey.radios[slot].parked:
            localiser.references += 1
    localiser.cosine = f32(1.0)
    localiser.mean[Part.X] = survey.mark[0]
    localiser.mean[Part.Y] = survey.mark[1]
    localiser.mean[Part.SCALE] = f32(1.0)
    localiser.fix.position[2] = survey.mark[2]
    add_variance(localiser, Part.X, Part.Y, MARK_SIGMA * MARK_SIGMA)
    add_variance(localiser, Part.SLIP_X, Part.SLIP_Y, SLIP_SIGMA * SLIP_SIGMA)
    add_variance(localiser, Part.SCALE, Part.SCALE, SCALE_SIGMA * SCALE_SIGMA)
    add_variance(localiser, Part.TURN, Part.TURN, HEADING_SIGMA * HEADING_SIGMA)
    if survey.shares:  # or else its peers could not allow for the bias that it found
        add_variance(localiser, Part.BIAS, Part.BIAS, BIAS_SIGMA * BIAS_SIGMA)


@kernel
def move_line(localiser: Localiser, at: int, stride: int, dt: f32, fade: f32) -> None:
    """Multiplies one row or column of the covariance by the transition matrix."""
    line = localiser.covariance
    scale = line[at + Part.SCALE * stride]
    turn = line[at + Part.TURN * stride]
    for axis in range(2):
        slip = line[at + (Part.SLIP_X + axis) * stride]
        velocity = localiser.by_scale[axis] * scale + localiser.by_turn[axis] * turn - slip
        line[at + axis * stride] += dt * velocity
        line[at + (Part.SLIP_X + axis) * stride] = fade * slip


@kernel
def reckon(survey: Survey, localiser: Localiser, odometry_x: f32, odometry_y: f32) -> None:
    """Predicts one tick from its mean odometry."""
    dt = survey.dt
    mean = localiser.mean
    level_x = localiser.cosine * odometry_x - localiser.sine * odometry_y
    level_y = localiser.cosine * odometry_y + localiser.sine * odometry_x
    mean[Part.X] += dt * (mean[Part.SCALE] * level_x - mean[Part.SLIP_X])
    mean[Part.Y] += dt * (mean[Part.SCALE] * level_y - mean[Part.SLIP_Y])
    fade = SLIP_TIME / (SLIP_TIME + dt)
    mean[Part.SLIP_X] *= fade
    mean[Part.SLIP_Y] *= fade

    cruise = localiser.cruise
    cruise[0] += dt / (CRUISE_TIME + dt) * (level_x - cruise[0])
    cruise[1] += dt / (CRUISE_TIME + dt) * (level_y - cruise[1])
    squared = cruise[0] * cruise[0] + cruise[1] * cruise[1]
    share = squared / (squared + CRUISE_SPEED * CRUISE_SPEED)
    localiser.by_scale[0] = share * cruise[0]
    localiser.by_scale[1] = share * cruise[1]
    localiser.by_turn[0] = -mean[Part.SCALE] * level_y
    localiser.by_turn[1] = mean[Part.SCALE] * level_x
    for column in range(PARTS):
        move_line(localiser, column, PARTS, dt, fade)
    for row in range(PARTS):
        move_line(localiser, row * PARTS, 1, dt, fade)

    fresh_slip = (f32(1.0) - fade * fade) * SLIP_SIGMA * SLIP_SIGMA
    add_variance(localiser, Part.SLIP_X, Part.SLIP_Y, fresh_slip)
    add_variance(localiser, Part.SCALE, Part.SCALE, SCALE_WALK * SCALE_WALK * dt)
    add_variance(localiser, Part.TURN, Part.TURN, HEADING_WALK * HEADING_WALK * dt)
    if survey.shares:
        add_variance(localiser, Part.BIAS, Part.BIAS, BIAS_WALK * BIAS_WALK * dt)


@kernel
def allow_for_turning(survey: Survey, localiser: Localiser, time: f32) -> None:
    """Without references, slip turns the swarm's frame, the faster the smaller the swarm. θ has to
    follow, or the drone would in the end steer backwards. But a gyroscope holds its heading far
    better, so θ also measures that turn, and each drone takes a little of it back."""
    mean = localiser.mean
    count = f32(1.0)
    sum_x = f32(0.0)
    sum_y = f32(0.0)
    squares = f32(0.0)
    for slot in range(survey.radio_count):
        peer = localiser.peers[slot]
        if peer.known:
            apart_x = peer.fix.position[0] - mean[Part.X]
            apart_y = peer.fix.position[1] - mean[Part.Y]
            count += f32(1.0)
            sum_x += apart_x
            sum_y += apart_y
            squares += apart_x * apart_x + apart_y * apart_y
    if count > f32(1.0):
        inertia = max(squares - (sum_x * sum_x + sum_y * sum_y) / count, LEAST_INERTIA)
        add_variance(localiser, Part.TURN, Part.TURN, TURN_MARGIN * SLIP_WALK * time / inertia)
        angle = RIGHTING_RATE * time * localiser.sine  # about the swarm's centre
        mean[Part.X] -= angle * sum_y / count
        mean[Part.Y] += angle * sum_x / count


@kernel
def fold_turn(localiser: Localiser) -> None:
    """Moves the heading's correction into its cosine and sine."""
    angle = localiser.mean[Part.TURN]
    localiser.mean[Part.TURN] = f32(0.0)
    cosine = localiser.cosine - angle * localiser.sine
    sine = localiser.sine + angle * localiser.cosine
    length = sqrt(cosine * cosine + sine * sine)
    localiser.cosine = cosine / length
    localiser.sine = sine / length
