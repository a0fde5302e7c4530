"""Programs written against any release keep working."""

import dataclasses
import importlib
import inspect
import math
import re
from pathlib import Path

import attrs
import pytest
import typer

from quads_cli.main import app

FIXTURES = Path(__file__).with_name("fixtures")
SIGNATURES = {"0.1.0": "api.md", "0.2.0": "signatures.md", "0.3.0": "signatures.md"}
#: Defaults that were changed on purpose, with what they are now.
NEW_DEFAULTS = {"model": "flasq"}


def sections(text, marks):
    return re.findall(rf"(?ms)^{marks} (.+?)\n(.*?)(?=^{marks} |\Z)", text)


ENTRIES = {
    (release, module, name): entry
    for release, file in SIGNATURES.items()
    for module, part in sections((FIXTURES / release / file).read_text(), "##")
    for name, entry in sections(part, "###")
}
COMMANDS = {
    (release, title): text
    for release in SIGNATURES
    for title, text in sections((FIXTURES / release / "commands.md").read_text(), "##")
}


def assert_accepts(function, released):
    """Every call that fitted the released parameters still fits, and means the same."""
    old = inspect.signature(eval(f"lambda {released}: None", {"inf": math.inf})).parameters
    new = {n: p for n, p in inspect.signature(function).parameters.items() if n != "self"}
    for place, (name, before) in enumerate(old.items()):
        if before.kind in (before.VAR_POSITIONAL, before.VAR_KEYWORD):
            assert before.kind in {parameter.kind for parameter in new.values()}
            continue
        assert new[name].default == NEW_DEFAULTS.get(name, before.default)
        if before.kind is before.POSITIONAL_OR_KEYWORD:
            assert (list(new).index(name), new[name].kind) == (place, before.kind)
    for name, added in new.items():
        variadic = added.kind in (added.VAR_POSITIONAL, added.VAR_KEYWORD)
        assert name in old or variadic or added.default is not added.empty


def field_names(cls):
    if issubclass(cls, tuple):
        return cls._fields
    return [field.name for field in (attrs.fields if attrs.has(cls) else dataclasses.fields)(cls)]


def assert_has_fields(cls, released):
    """In their old places, if they could be given by place. Later ones are optional."""
    assert set(released) <= set(field_names(cls))
    parameters = inspect.signature(cls).parameters.values()
    by_place = [p.name for p in parameters if p.kind is p.POSITIONAL_OR_KEYWORD]
    assert by_place[: len(released)] in (released, [])
    assert all(p.name in released or p.default is not p.empty for p in parameters)


@pytest.mark.parametrize(("release", "path", "name"), ENTRIES)
def test_a_public_name_keeps_its_signature_and_members(release, path, name):
    module, entry = importlib.import_module(path), ENTRIES[release, path, name]
    assert "." in path or name in module.__all__
    value = getattr(module, name)
    for parameters in re.findall(rf"(?m)^`{name}\((.*)\)`$", entry):
        assert_accepts(value, parameters)
    for line in re.findall(r"(?m)^Holds: (.*)", entry):
        assert set(re.findall("`(.+?)`", line)) <= set(value)
    for line in re.findall(r"(?m)^- Fields: (.*)", entry):
        assert_has_fields(value, re.findall("`(.+?)`", line))
    for member, call in re.findall(r"(?m)^- `(\w+)(\(.*?\))?`", entry):
        if call:
            assert_accepts(getattr(value, member), call[1:-1])
        else:
            assert not inspect.isroutine(getattr(value, member)) or hasattr(
                getattr(value, member), "attrname"
            )


@pytest.mark.parametrize(
    "changed",
    [
        lambda b=1, a=0: 0,
        lambda a, c=1: 0,
        lambda a, b=2: 0,
        lambda a, *, b=1: 0,
        lambda a, b=1, *, c: 0,
    ],
)
def test_a_changed_signature_is_noticed(changed):
    with pytest.raises((AssertionError, KeyError)):
        assert_accepts(changed, "a, b=1")


@pytest.mark.parametrize("release", ["0.2.0", "0.3.0"])
def test_every_name_in_the_released_reference_has_its_signature(release):
    listed = re.findall(r"(?m)^\.\. \w+:: ([\w.]+)", (FIXTURES / release / "api.md").read_text())
    held = [f"{path}.{name}" for its_release, path, name in ENTRIES if its_release == release]
    assert sorted(listed) == sorted(held)


@pytest.mark.parametrize(
    ("release", "title"), [key for key in COMMANDS if key[1].startswith("quads ")]
)
def test_a_command_keeps_its_options_choices_and_defaults(release, title):
    text = COMMANDS[release, title]
    # A group's link may be followed by those of its options that the command takes.
    for group, taken in re.findall(r"\[(\w+)\]\(#[-\w]+\)(?: \((.*?)\))?", text):
        for line in COMMANDS[release, f"{group.capitalize()} options"].splitlines():
            name = re.match(r"\| `([-\w]+)", line)
            text += f"\n{line}" if name and (not taken or f"`{name[1]}`" in taken) else ""
    parameters = typer.main.get_command(app).commands[title.split()[1]].params
    by_flag = {flag: each for each in parameters for flag in (*each.opts, *each.secondary_opts)}
    rows = re.findall(r"(?m)^\| `(-[-\w]+(?:, -[-\w]+)?) ?(.*?)` \| .* \| (.*) \|$", text)
    assert len(rows) + 1 == text.count("\n| `")  # all but the one argument
    for flags, values, default in rows:
        (option,) = {by_flag[flag] for flag in flags.split(", ")}
        for choice in values.split("\\|") if "\\|" in values else ():
            assert repr(choice.strip()) in option.type_descriptor.annotation.__repr__()
        if option.default is not None and option.default is not False and not option.required:
            assert str(option.default) == NEW_DEFAULTS.get(option.name, default)
    assert all(p.opts[0] in text or not p.required for p in parameters if p.opts[0][0] == "-")
