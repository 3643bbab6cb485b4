"""Lists what users' scripts can rely on, one name a line."""

import importlib
import inspect
import re
from dataclasses import fields, is_dataclass
from pathlib import Path

import click
from drf_spectacular.generators import SchemaGenerator

from qlims.cli.main import main
from tests.apps.test_access import routes

DOCS = Path(__file__).parents[2] / "docs"


def public_interface():
    schema = SchemaGenerator().get_schema(public=True)
    return sorted({*_commands(main, "qlims"), *_pages(), *_api(schema), *_documented_python()})


def _commands(command, name):
    yield f"command {name}"
    for option in command.params:
        yield from (f"command {name} {flag}" for flag in option.opts if flag.startswith("-"))
    if isinstance(command, click.Group):
        context = click.Context(command)
        for word in command.list_commands(context):
            yield from _commands(command.get_command(context, word), f"{name} {word}")


def _pages():
    paths = (str(route.pattern) for route in routes())
    return (f"page /{path}" for path in paths if not path.startswith("api/"))


def _api(schema):
    for path, operations in schema["paths"].items():
        yield from (f"api {method.upper()} {path}" for method in operations)
    for name, component in schema["components"]["schemas"].items():
        # These only repeat another's keys.
        if not (name.startswith("Paginated") or name.endswith("Detail")):
            yield from (f"key {name}.{key}" for key in component.get("properties", ()))


def _documented_python():
    """Whatever an example in the manual imports, with its arguments or fields."""
    text = "".join(page.read_text(encoding="utf-8") for page in DOCS.glob("*.md"))
    for module, names in re.findall(r"^from (qlims\S*) import (.*)", text, re.MULTILINE):
        for name in names.split(", "):
            thing = getattr(importlib.import_module(module), name)
            yield f"python {module}.{name}"
            if is_dataclass(thing):
                yield from (f"python {module}.{name} {field.name}" for field in fields(thing))
            elif inspect.isfunction(thing):
                yield from (
                    f"python {module}.{name} {one}" for one in inspect.signature(thing).parameters
                )
