"""`garkf design`."""

from typing import TYPE_CHECKING, Annotated

import typer

from ground.cli import options, terminal

if TYPE_CHECKING:
    from ground.authoring import Design

MAX_PRINTED_EDGES = 500


def command(
    scenario: Annotated[
        str,
        typer.Argument(metavar="SCENARIO", help="A scenario, or positions in CSV, .npy or .mat."),
    ],
    max_degree: Annotated[int, typer.Option(help="The most neighbours of any agent.")] = 16,
    sparse: Annotated[
        bool | None,
        typer.Option(
            "--sparse/--robust",
            help="The fewest edges (the default up to 30 agents), or some to spare for faults.",
        ),
    ] = None,
    max_condition: Annotated[
        float, typer.Option(help="The worst condition number of a sparse design.")
    ] = 10.0,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Design a formation's edges and stress, and suggest leaders."""
    from ground.authoring import (
        OUTPUT_FILES,
        design_formation,
        formation_section,
        read_draft,
        write_design,
    )
    from ground.simulation.outputs import prepare_folder

    draft = read_draft(scenario)
    if out is not None:
        prepare_folder(out, OUTPUT_FILES, overwrite=overwrite)
    designs, notes = design_formation(
        draft, sparse=sparse, max_degree=max_degree, max_condition=max_condition
    )
    chosen, *others = designs
    if out is not None:
        notes += write_design(out, draft, chosen.formation)
    terminal.say_notes(notes)
    if out is not None:
        terminal.say(f"Wrote {', '.join(OUTPUT_FILES)} in {out}")

    if as_json:
        alternatives = [design.summary() for design in others]
        terminal.print_json(chosen.summary() | {"alternatives": alternatives, "notes": notes})
        return
    headings = ("design", "edges", "most neighbours", "condition number", "rank", "ga-rkf survives")
    terminal.print_table(headings, [_row(design, design is chosen) for design in designs])
    if out is None and len(chosen.formation.edges) <= MAX_PRINTED_EDGES:
        print(f"\n{formation_section(chosen.formation)}", end="")
    elif out is None:
        print("Pass --out DIR for the edges and the stress.")


def _row(design: "Design", is_chosen: bool) -> tuple[object, ...]:
    figures = design.summary()
    sampled = " sampled" * (design.tried < len(design.formation.followers))
    survived = f"{design.tried - len(design.fatal)} of {design.tried}{sampled} single departures"
    return (
        design.kind if is_chosen else f"with --{design.kind}",
        figures["edge_count"],
        figures["max_degree"],
        f"{figures['condition_number']:,.2f}",
        figures["rank"],
        survived if design.tried else "not predicted at this size",
    )
