"""The public surface as JSON: names and signatures, commands, routes and flags."""

import dataclasses
import importlib
import inspect
import json
import pkgutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, get_args, get_origin
from unittest.mock import patch

import typer
from pydantic import BaseModel

from release_probe import command, succeed

REQUIRED = "(required)"


def public_modules() -> list[str]:
    """Those with an `__all__`, and the module of the errors, which the manual names too."""
    found = ["fidox", "fidox.errors"]
    for package in ("fidox", "fidox_hil"):
        for each in pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}."):
            spec = each.module_finder.find_spec(each.name, None)
            if spec and spec.origin and "\n__all__ = " in Path(spec.origin).read_text(encoding="utf-8"):
                found.append(each.name)
    return found


def _plain(value: Any) -> Any:
    """A default that JSON can hold, or else just the fact that there is one."""
    if value is inspect.Parameter.empty:
        return REQUIRED
    if isinstance(value, tuple | list):
        return [_plain(each) for each in value]
    return repr(value) if isinstance(value, str | int | float | None) else "(an object)"


def _parameters(function: Any) -> dict[str, Any]:
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return {}
    found: dict[str, Any] = {}
    for position, each in enumerate(parameters):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            found["*" if each.kind == each.VAR_POSITIONAL else "**"] = {}
            continue
        found[each.name] = {"default": _plain(each.default)}
        if each.kind != each.KEYWORD_ONLY:
            found[each.name]["position"] = position
        if each.kind != each.POSITIONAL_ONLY:
            found[each.name]["by name"] = True
    return found


def _describe(thing: Any) -> dict[str, Any]:
    if not inspect.isclass(thing):
        is_function = inspect.isroutine(inspect.unwrap(thing))
        return {"parameters": _parameters(thing)} if is_function else {}
    own = [each for each in thing.__mro__ if each.__module__.startswith("fidox")]
    names = {name for each in own for name in vars(each) if name[0] != "_" or name in ("__enter__", "__call__")}
    members = {name: _describe(getattr(thing, name, None)) for name in sorted(names) if not name.startswith("model_")}
    if dataclasses.is_dataclass(thing):
        members |= {each.name: {} for each in dataclasses.fields(thing)}
    elif issubclass(thing, BaseModel):
        members |= {name: {} for name in thing.model_fields}
    found: dict[str, Any] = {"parameters": _parameters(thing), "members": members}
    if issubclass(thing, Exception):
        found["caught as"] = {each.__name__: True for each in thing.__mro__}
    return found


def names(module_name: str) -> dict[str, Any]:
    module = importlib.import_module(module_name)
    public = getattr(module, "__all__", None) or [name for name in vars(module) if name.endswith("Error")]
    return {name: _describe(getattr(module, name)) for name in public}


def _commands(group: Any, words: str) -> Iterable[tuple[str, Any]]:
    parameters, position = {}, 0
    for each in group.params:
        annotation = each.type_descriptor.annotation
        choices = get_args(annotation) if get_origin(annotation) is Literal else ()
        entry = {
            "default": REQUIRED if each.required else _plain(each.default),
            "type": annotation.__name__,
            "values": 0 if getattr(each, "is_flag", False) else each.nargs,
            "choices": {str(choice): True for choice in choices},
        }
        entry |= {"min": each.min, "max": each.max}
        if each.multiple:
            entry["repeats"] = True
        if each.param_type_name == "argument":
            position += 1
            parameters[f"argument {position}"] = entry
        else:
            parameters |= dict.fromkeys([*each.opts, *each.secondary_opts], entry)
    yield words, {"parameters": parameters}
    for name, each in getattr(group, "commands", {}).items():
        yield from _commands(each, f"{words} {name}")


def commands() -> dict[str, Any]:
    # The application is caught as the entry point calls it, so it does not matter where it is built.
    with patch.object(typer.Typer, "__call__", autospec=True) as call:
        command()
    return dict(_commands(typer.main.get_command(call.call_args.args[0]), "fidox"))


def routes(openapi: dict[str, Any]) -> dict[str, Any]:
    def field(schema: dict[str, Any], required: bool) -> dict[str, Any]:
        options = schema.get("anyOf", [schema])
        types = {each.get("type", "object"): True for each in options}
        return {"default": REQUIRED if required else _plain(schema.get("default")), "types": types}

    found = {}
    for path, methods in openapi["paths"].items():
        for method, route in methods.items():
            parameters = {
                f"{each['in']} {each['name']}": field(each["schema"], each["required"])
                for each in route.get("parameters", [])
            }
            if body := route.get("requestBody"):
                model = json.dumps(body).partition("#/components/schemas/")[2].partition('"')[0]
                schema = openapi["components"]["schemas"].get(model, {})
                for name, each in schema.get("properties", {}).items():
                    parameters[f"body {name}"] = field(each, name in schema.get("required", []))
            found[f"{method.upper()} {path}"] = {"parameters": parameters}
    return found


def flags() -> dict[str, bool]:
    """Whether a result with each flag is valid."""
    listed = json.loads(succeed("flags", "--json"))
    return dict.fromkeys(listed["cautions"], True) | dict.fromkeys(listed["failures"], False)
