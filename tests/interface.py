"""Describe the public interface. `python -m tests.interface` prints that of this version."""

import dataclasses
import inspect
import json
from typing import Literal, get_args, get_origin, get_type_hints

import typer.main

import kuratui
from kuratui.cli.app import command_tree


def signature(function):
    return [
        [name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for name, each in inspect.signature(function).parameters.items()
    ]


def members(kind):
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    found = dict.fromkeys(fields) | {
        name: signature(value) if inspect.isfunction(value) else None
        for name, value in vars(kind).items()
    }
    return {name: value for name, value in found.items() if not name.startswith("_")}


def flags(command, function):
    """Each way to write an option, or an argument's place, with its default and its choices."""
    found, place, hints = {}, 0, get_type_hints(function)
    for each in command.params:
        is_option = each.param_type_name == "option"
        place += not is_option
        for name in each.opts if is_option else [f"argument {place}"]:
            kind = hints.get(each.name)
            kinds = [part for part in (kind, *get_args(kind)) if get_origin(part) is Literal]
            choices = [choice for part in kinds for choice in get_args(part)]
            found[name] = {"required": each.required, "default": each.default, "choices": choices}
    return found


def describe():
    exported = {name: getattr(kuratui, name) for name in kuratui.__all__}
    root = typer.main.get_command(app := command_tree())
    functions = {each.callback.__name__: each.callback for each in app.registered_commands}
    commands = {name: flags(root.commands[name], each) for name, each in functions.items()}
    return {
        "names": sorted(exported),
        "functions": {n: signature(v) for n, v in exported.items() if inspect.isfunction(v)},
        "classes": {n: members(v) for n, v in exported.items() if inspect.isclass(v)},
        "commands": {"": flags(root, app.registered_callback.callback), **commands},
    }


if __name__ == "__main__":
    print(json.dumps(describe(), indent=1))
