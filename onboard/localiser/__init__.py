"""Position and velocity from a Flow deck's odometry and ranges to the other drones.

It stands before the step, which then runs as under positioning, whatever the method. Each tick:
`hear_range` for each new range, then `locate`; `hear_fix` for each beacon; and `steer` to turn the
command into the frame that the drone flies in.

Each drone runs an extended Kalman filter on its own state. With o the odometry, its level velocity
is s R(θ) o − e, for a scale s, a heading θ and a slip e that fades. A range to peer j is
|z − z_j| + b + b_j, with b an antenna's bias. Positions are in the swarm's frame. That is the
room's if references are parked in it; otherwise it drifts, which no drone can see, and the
covariance leaves that drift out.
"""

LOCALISER_REVISION = 1  # goes up when its output changes, so that a replay can say so
