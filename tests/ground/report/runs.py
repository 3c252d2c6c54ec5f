"""Made-up runs with known contents, for testing what is drawn from them."""

import numpy as np

from ground.events import Event
from ground.report import Report
from sim_backend.trace import LinkState, Trace


def made_up_report(ticks=600, agents=6, dimensions=2, dt=0.01, **fields):
    """A turning spiral of agents on lossy links. The last agent is away for the middle third."""
    random = np.random.default_rng(1)
    time = np.arange(ticks) * dt
    phase = np.linspace(0, 1, ticks)[:, None]
    index = np.arange(agents)
    angle, radius = 2.4 * index + 2 * phase, np.sqrt(index + 0.5)
    axes = [
        radius * np.cos(angle) + 20 * phase,
        radius * np.sin(angle) + 4 * np.sin(5 * phase),
        1 + index % 3 + phase,
    ]
    targets = np.stack(axes[:dimensions], axis=2)
    start = random.normal(size=(agents, dimensions)) * np.exp(-20 * phase)[:, :, None]
    positions = targets + start + 0.02 * random.normal(size=targets.shape)
    present = np.ones((ticks, agents), dtype=bool)
    present[ticks // 3 : 2 * ticks // 3, -1] = False
    edges = [(i + 1, i + 1 + gap) for gap in (1, 3, 5) for i in range(agents - gap)]
    links = np.array(edges + [edge[::-1] for edge in edges])
    states = random.choice(np.array(list(LinkState), dtype=np.uint8), size=(ticks, len(links)))
    states[~present[:, links - 1].all(axis=2)] = LinkState.DOWN
    trace = Trace(
        time=time,
        positions=positions,
        targets=targets,
        commands=np.zeros(targets.shape, dtype=np.float32),
        present=present,
        flagged=np.zeros_like(present),
        indicator=((positions - targets) ** 2).sum(axis=2).astype(np.float32),
        link_states=states,
    )
    defaults = {
        "title": "Spiral",
        "ran_against": "made-up numbers",
        "events": [Event(time[ticks // 3], time[2 * ticks // 3], "depart", f"{agents} departs")],
        "summary": {
            "mean_error": trace.error.mean(),
            "delivered_fraction": 0.25,
            "diverged": False,
        },
        "counters": {"rejected_measurements": 1234},
    }
    return Report(trace=trace, links=links, leaders=[1, 2, 3], **defaults | fields)
