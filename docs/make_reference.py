"""Writes commands.md and bibliography.md. A test fails when they are out of date."""

import dataclasses
import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

import typer

from quads_circuits import references
from quads_cli.hardware import HardwareOptions
from quads_cli.main import app
from quads_cli.options import (
    CompilerOptions,
    ProblemOptions,
    SavedOptions,
    StateOptions,
    TrialOptions,
)

GROUPS = {
    "problem": ProblemOptions,
    "state": StateOptions,
    "compiler": CompilerOptions,
    "saved": SavedOptions,
    "trial": TrialOptions,
    "hardware": HardwareOptions,
}
NOTICE = "`python docs/make_reference.py` writes this page."
LINKS = {
    r"https:\S+": r"<\g<0>>",
    r"arXiv:(\S+)": r"[\g<0>](https://arxiv.org/abs/\1)",
    r"doi:(\S+)": r"[\g<0>](https://doi.org/\1)",
}


def option_table(parameters: list[Any]) -> Iterator[str]:
    yield "| option | meaning | default |\n| --- | --- | --- |"
    for parameter in parameters:
        is_option = parameter.param_type_name == "option"
        flags = ", ".join([*parameter.opts, *parameter.secondary_opts])
        choices = [c for c in get_args(parameter.type_descriptor.annotation) if isinstance(c, str)]
        value = " | ".join(choices) or parameter.metavar or ""
        usage = f"{flags} {value}".strip() if is_option else value or parameter.name.upper()
        default = parameter.show_default
        if not isinstance(default, str):
            unset = parameter.default is None or parameter.default is False or parameter.required
            default = "" if unset else str(parameter.default)
        # Outside code, the site would set an option's two hyphens as a dash.
        meaning = re.sub(r"--\w[\w-]*", r"`\g<0>`", parameter.help or "")
        cells = f"`{usage}`", meaning, default
        yield "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"
    yield ""


def is_alike(one: Any, other: Any) -> bool:
    return (one.help, one.default) == (other.help, other.default)


def command_reference() -> Iterator[str]:
    yield "# Commands\n\nThese are the options that `quads COMMAND --help` prints. Those that"
    yield "several commands share stand once, at the end. With `--json`, any command prints one"
    yield f"JSON object in place of its tables.\n{NOTICE}\n"
    commands = typer.main.get_command(app).commands
    model = {p.name: p for name in ("verify", "report") for p in commands[name].params}
    groups = {key: [f.name for f in dataclasses.fields(group)] for key, group in GROUPS.items()}
    described = {field for fields in groups.values() for field in fields}
    for name, command in commands.items():
        own = {parameter.name: parameter for parameter in command.params}
        shared = {
            field for field in own if field in described and is_alike(own[field], model[field])
        }
        taken = []
        for key, fields in groups.items():
            names = [f"`{own[field].opts[0]}`" for field in fields if field in shared]
            part = "" if len(names) == len(fields) else f" ({', '.join(names)})"
            if names:
                taken.append(f"[{key}](#{key}-options){part.replace('`function`', '`FUNCTION`')}")
        yield f"## quads {name}\n\n{inspect.cleandoc(command.help)}\n"
        if taken:
            yield f"Shared options: {', '.join(taken)}.\n"
        shared.add("json")
        yield from option_table([own[field] for field in own if field not in shared])
    for key, fields in groups.items():
        yield f"## {key.capitalize()} options\n\n{GROUPS[key].__doc__}\n"
        yield from option_table([model[field] for field in fields])


def bibliography() -> Iterator[str]:
    yield "# Bibliography\n"
    yield "[Sources](../explanations/sources.md) says what we take from each work. The headings are"
    yield f"the keys of [references.bib](../../quads_circuits/references.bib).\n{NOTICE}\n"
    keys = references.keys()
    for key, citation in zip(keys, references.citations(keys), strict=True):
        for pattern, link in LINKS.items():
            citation = re.sub(pattern, link, citation)
        yield f"## {key}\n\n{citation}\n"


def pages() -> dict[Path, str]:
    texts = {"commands.md": command_reference(), "bibliography.md": bibliography()}
    return {
        Path(__file__).parent / "reference" / name: "\n".join(lines).replace("\n\n\n", "\n\n")
        for name, lines in texts.items()
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
