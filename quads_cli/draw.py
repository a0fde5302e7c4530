"""`quads draw`."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Option

from quads_circuits.errors import InputError
from quads_circuits.files import check_destination
from quads_cli.options import GenerationOptions, Json, iterations_of
from quads_cli.output import print_json, print_settings

_SUFFIXES = (".svg", ".png", ".pdf", ".tex", ".txt")
_COLUMNS = range(40, 1001)


def command(
    generation: GenerationOptions,
    part: Annotated[
        Literal[
            "oracle", "preparation", "reflection", "iterate", "search", "search_iterate", "loop"
        ],
        Option(help="Which circuit; search is one shot, and loop is the optimiser around it."),
    ] = "search",
    depth: Annotated[
        int | None,
        Option(help="Levels to open: 0 is one box, the last is gates.", show_default="1; tree 3"),
    ] = None,
    bloq: Annotated[
        str | None, Option(metavar="NAME", help="Draw this sub-bloq of the part; see --tree.")
    ] = None,
    tree: Annotated[
        bool, Option("--tree", help="Draw the call tree, sized by Toffoli cost.")
    ] = False,
    iterations: Annotated[
        int | None, Option(help="The iterates of --part search.", show_default="the letter r")
    ] = None,
    width: Annotated[
        float, Option(metavar="MM", help="Fold into rows this wide; a journal's column is 86.")
    ] = 170,
    key: Annotated[bool, Option(help="Add totals, formats and notation below.")] = True,
    ellipsis: Annotated[
        bool, Option(help="Draw the middle of many coordinates, or like boxes, only once.")
    ] = True,
    compact: Annotated[
        bool, Option("--compact", help="Draw the undoing of a computation as one box.")
    ] = False,
    formats: Annotated[
        bool, Option("--formats", help="Write each register's number format on its wire.")
    ] = False,
    outputs: Annotated[
        list[Path] | None,
        Option(
            "-o",
            "--output",
            metavar="FILE",
            help=".svg, .png, .pdf, .tex or .txt; may be repeated.",
            show_default="text on the terminal",
        ),
    ] = None,
    json: Json = False,
) -> None:
    """Draw a circuit, from the whole loop down to gates."""
    files = outputs or []
    for output in files:
        check_destination(output, _SUFFIXES)
    if part == "loop" and (tree or bloq is not None or depth is not None):
        raise InputError(
            "The loop is a flow chart, with no --tree, --bloq or --depth. "
            "Use --part search for its circuit."
        )
    iterates = iterations_of(part, iterations)
    circuits = generation.compile()

    from quads_circuits.drawing import call_tree, draw, draw_loop, find_bloq
    from quads_circuits.drawing.picture import Picture

    picture: Picture
    name: str = part
    if part == "loop":
        picture = draw_loop(circuits, width=width, key=key)
    else:
        subject = circuits.part(part, iterates)
        if bloq is not None:
            subject = find_bloq(circuits.standalone(part), bloq)
            name = str(subject)
        picture = (
            call_tree(subject, depth, width=width, key=key)
            if tree
            else draw(
                subject,
                depth,
                width=width,
                repeats="r" if iterations is None else None,
                key=key,
                ellipsis=ellipsis,
                compact=compact,
                formats=formats,
                names=circuits.problem.names,
            )
        )
    for output in files:
        picture.save(output)
    if json:
        drawn = {"file": str(files[-1])} if files else {"text": picture.text()}
        facts = {"part": part, "bloq": name, "depth": picture.depth}
        print_json(facts | drawn | {"settings": circuits.settings()})
        return
    print_settings(circuits.settings())
    for output in files:
        typer.echo(f"Wrote {output}: {name}{f', at depth {picture.depth}' * (part != 'loop')}.")
    if not files:
        columns = shutil.get_terminal_size(fallback=(100, 24)).columns
        typer.echo(picture.text(min(max(columns, _COLUMNS[0]), _COLUMNS[-1])))
