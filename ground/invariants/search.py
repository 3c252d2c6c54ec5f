"""What the searches for a counterexample share."""

from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st

from ground.scenario.method import MethodSource, load_method
from onboard.method import Method
from onboard.methods import BUNDLED, find_method

FEWER = 4  # times fewer examples than Hypothesis's profile has, since each is a whole run
DIMENSIONS = (2, 3)
SENSING = st.sampled_from(["relative", "positioning"])
SEEDS = st.integers(0, 2**32 - 1)


def method_of(source: MethodSource) -> Method:
    return find_method(str(source)) if source in BUNDLED else load_method(source)


def effort(examples: int | None) -> settings:
    """No example is shrunk, which would take minutes. The first may wait for compilation."""
    return settings(
        max_examples=examples or max(settings().max_examples // FEWER, 1),
        stateful_step_count=20,
        phases=[Phase.generate],
        deadline=None,
        database=None,
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )
