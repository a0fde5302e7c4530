"""Two things that Typer lacks: options shared in groups, and arguments that begin with a minus."""

from __future__ import annotations

import dataclasses
import functools
import inspect
import re
from collections.abc import Callable
from typing import Any

from typer.core import TyperCommand, TyperOption

_LOOKS_LIKE_OPTION = re.compile(r"--[a-z][-a-z_]*(=|$)|-[a-df-wyz]$")


def expand_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass parameter, and hand the command the instance."""
    parameters: list[inspect.Parameter] = []
    groups: dict[str, Any] = {}
    for name, parameter in inspect.signature(command, eval_str=True).parameters.items():
        if isinstance(parameter.annotation, type) and dataclasses.is_dataclass(
            parameter.annotation
        ):
            groups[name] = parameter.annotation
            parameters += inspect.signature(parameter.annotation, eval_str=True).parameters.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def expanded(**arguments: Any) -> None:
        instances = {
            name: group(**{f.name: arguments.pop(f.name) for f in dataclasses.fields(group)})
            for name, group in groups.items()
        }
        command(**arguments, **instances)

    keywords = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    expanded.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return expanded


class FormulaCommand(TyperCommand):
    """A command whose argument may begin with a minus sign, as a formula may."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        options = [param for param in self.get_params(ctx) if isinstance(param, TyperOption)]
        takes_value = {name: not option.is_flag for option in options for name in option.opts}
        words = iter(args)
        flags: list[str] = []
        positional: list[str] = []
        for word in words:
            if word == "--":
                positional += words
            elif takes_value.get(word):
                value = next(words, None)
                if value is None:
                    ctx.fail(f"Option '{word}' needs a value.")
                flags += [word, str(value)]
            elif word in takes_value or takes_value.get(word[:2]) or _LOOKS_LIKE_OPTION.match(word):
                flags.append(word)
            else:
                positional.append(word)
        return super().parse_args(ctx, [*flags, "--", *positional])
