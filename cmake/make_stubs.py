# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the type stubs of the native module, from its signatures and option tables.

mypy's stubgen would show each constructor's options as a bare **kwargs.
"""

import inspect
import re
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from gnuradio.datacast import _native

HEAD = """from typing import Any, Dict, Iterable, List, Literal, Mapping, Optional, Tuple, Union
from gnuradio import gr
"""
OPTION_TYPES = {
    "flag": "bool",
    "integer": "Optional[int]",
    "real": "float",
    "text": "Any",
    "list": "Union[str, int, Iterable[Any], None]",
    "map": "Optional[Mapping[Any, Any]]",
}
NATIVE = r"gnuradio\.datacast\._native\.(\w+\.)?"


def signature(function: Any) -> tuple[str, str]:
    """The signature that pybind11 put on the first line, in stub form, and the rest."""
    first, _, rest = (function.__doc__ or "").partition("\n")
    first = first[first.index("("):]
    first = re.sub(r"<[^<>]*>", "...", first)
    first = re.sub(r"\((self|arg0): [\w.]+", "(self", first)
    first = re.sub(NATIVE, "", first)
    first = re.sub(r"gnuradio\.[\w.]+|\b(object|buffer|handle)\b|\w+(::\w+)+", "Any", first)
    first = re.sub(r"\bdict\b", "dict[str, Any]", first)
    return re.sub(r"\bIterable\b", "Iterable[Any]", first), rest.strip()


def keywords(options: list[dict[str, Any]], taken: str) -> str:
    parts = ["*"]
    for option in options:
        if f" {option['name']}: " not in taken:
            choices = ", ".join(repr(choice) for choice in option["choices"])
            numeric = option["choices"] and option["choices"][0][0].isdigit()
            kind = OPTION_TYPES.get(option["kind"], "Any" if numeric else f"Literal[{choices}]")
            kind += f" | Literal[{choices}]" * bool(choices and option["kind"] in OPTION_TYPES)
            parts.append(f"{option['name']}: {kind} = ...")
    return ", ".join(parts)


def define(name: str, text: str, doc: str, indent: str) -> str:
    return f"{indent}def {name}{text}:\n{indent}    {repr(doc) if doc else '...'}\n"


def describe_class(cls: Any) -> str:
    base = cls.__bases__[0].__name__
    base = {"block": "gr.block", "pybind11_object": "object"}.get(base, base)
    text = f"class {cls.__name__}({base}):\n    {cls.__doc__!r}\n"
    for name, member in vars(cls).items():
        if isinstance(member, property):
            text += "    @property\n"
            text += define(name, signature(member.fget)[0], member.__doc__ or "", "    ")
        elif type(member).__name__ == "instancemethod" and not name.startswith("_pybind11"):
            head, doc = signature(member)
            if "**kwargs" in head:
                head = head.replace("**kwargs", keywords(getattr(cls, "_options", []), head))
            text += define(name, head.replace(", *)", ")"), doc, "    ")
    return text


def describe_module(module: ModuleType) -> str:
    text = f"{module.__doc__ or ''!r}\n{HEAD}"
    if module is not _native:
        text += "from . import frame, link_decoder, link_encoder, packet\n"
    for name, member in vars(module).items():
        if inspect.ismodule(member):
            text += f"from . import {name} as {name}\n"
        elif inspect.isclass(member) and not name.startswith("__"):
            text += describe_class(member)
        elif inspect.isbuiltin(member):
            text += define(name, *signature(member), "")
    return text


def main() -> None:
    folder = Path(sys.argv[1]) / "_native"
    folder.mkdir(exist_ok=True)
    (folder / "__init__.pyi").write_text(describe_module(_native))
    for name, module in inspect.getmembers(_native, inspect.ismodule):
        (folder / f"{name}.pyi").write_text(describe_module(module))


if __name__ == "__main__":
    main()
