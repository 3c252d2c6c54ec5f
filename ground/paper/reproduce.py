"""Runs every experiment, and writes its figure, its data and the table of claims."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from ground.paper import covariance, departures, failure, geometry, indicator, losses
from ground.paper.outcome import Claim
from ground.paper.study import Study
from ground.report.csv_rows import write_table
from ground.report.plotting import drawing

EXPERIMENTS = {
    "geometry": geometry.run,
    "indicator": indicator.run,
    "covariance": covariance.run,
    "losses": losses.run,
    "failure": failure.run,
    "departures": departures.run,
}
OUTPUT_FILES = (
    "claims.csv",
    "claims.md",
    *(f"{name}.{suffix}" for name in EXPERIMENTS for suffix in ("png", "pdf", "csv")),
)


def reproduce(study: Study, out: Path | None, announce: Callable[[str], None]) -> list[Claim]:
    """`out` is a folder that exists; `announce` gets each experiment's name as it starts."""
    claims = []
    for name, experiment in EXPERIMENTS.items():
        announce(name)
        outcome = experiment(study)
        claims += outcome.claims
        if out is not None:
            write_table(out / f"{name}.csv", outcome.rows)
            with drawing(out / f"{name}.png", out / f"{name}.pdf", height=outcome.height) as figure:
                outcome.draw(figure)
    if out is not None:
        write_table(out / "claims.csv", map(asdict, claims))
        (out / "claims.md").write_text(_markdown(study, claims), encoding="utf-8")
    return claims


def _markdown(study: Study, claims: list[Claim]) -> str:
    lines = ["# The paper's claims", "", *(f"{note}\n" for note in study.notes)]
    lines += ["| Claim | Criterion | Measured | Verdict |", "|---|---|---|---|"]
    for claim in claims:
        verdict = "holds" if claim.holds else "**fails**"
        lines.append(f"| {claim.claim} | {claim.criterion} | {claim.measured} | {verdict} |")
    return "\n".join(lines) + "\n"
