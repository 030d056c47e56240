# SPDX-License-Identifier: GPL-3.0-or-later
"""Lists every name that users can depend on, one on a line.

To record a release: scripts/run python3 THIS_FILE . > released/VERSION/surface.txt
"""

import inspect
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import yaml
from gnuradio import datacast

LINKS = "gse", "tlv", "alp", "mpe", "ule", "stream"
COMMANDS = [*(f"datacast {command} --link {link}" for command in ("encap", "decap", "inspect")
              for link in LINKS),
            "datacast inspect --link ts", "datacast inspect --link carousel",
            "datacast carousel pack", "datacast carousel unpack", "datacast compare",
            "datacast buffer", "datacast-tx", "datacast-rx", "datacast-modem", "datacast-demo"]


def arguments_of(function):
    if inspect.isfunction(function):
        return [name for name in inspect.signature(function).parameters if name != "self"]
    first = (function.__doc__ or "").partition("\n")[0]
    return [name for name in re.findall(r"[( ](\w+): (?!\d)", first) if name != "self"]


def python_names(owner, path):
    for name, member in vars(owner).items():
        if name.startswith("_") and name != "__init__":
            continue
        here = f"{path}.{name}"
        yield f"python {here}"
        if inspect.ismodule(member) or inspect.isclass(member):
            yield from python_names(member, here)
        elif callable(member):
            for place, argument in enumerate(arguments_of(member)):
                yield f"python {here} argument {place} {argument}"
    for option in vars(owner).get("_options", []):
        yield f"python {path} keyword {option['name']}"
        yield from (f"python {path} keyword {option['name']} {c}" for c in option["choices"])


def blocks():
    for path in Path(os.environ["GRC_BLOCKS_PATH"].split(":")[0]).glob("*.block.yml"):
        block = yaml.safe_load(path.read_text())
        name = f"block {block['id']}"
        yield name
        for side in "inputs", "outputs":
            for place, port in enumerate(block.get(side, [])):
                yield f"{name} {side} {port.get('id', place)}"
        for parameter in block.get("parameters", []):
            yield f"{name} parameter {parameter['id']}"
            yield from (f"{name} parameter {parameter['id']} {choice}"
                        for choice in parameter.get("options", []))


def flags():
    for command in COMMANDS:
        if shutil.which(command.split()[0]):
            text = subprocess.check_output([*command.split(), "--help"], text=True)
            for line in re.findall(r"(?m)^  (--.*?)(?:  |$)", text):
                for flag in re.findall(r"--[\w\[\]-]+", line):
                    for form in {flag.replace("[no-]", ""), flag.replace("[no-]", "no-")}:
                        yield f"flag {command} {form}"


def declared_in(text):
    text = re.sub(r'//.*|#.*|"[^"\n]*"', "", text)
    text = re.sub(r"(?ms)^private:.*?^};", "", text)
    for _ in range(4):
        text = re.sub(r"\)[\w\s]*{[^{}]*}", ");", text)
    text = re.sub(r"(?<=\w)\((?:[^()]|\([^()]*\))*\)", "()", text)
    words = re.findall(r"(?<![:\w])([a-z]\w*)\s*(?=[(;={,}]|:[^:])", text)
    return set(words) - {"true", "false", "final", "override", "public", "protected", "const",
                         "default", "delete", "noexcept"}


def sources(root):
    for path in (root / "include").rglob("*.h"):
        name = f"header {path.relative_to(root / 'include/gnuradio/datacast')}"
        yield name
        yield from (f"{name} {word}" for word in declared_in(path.read_text()))
    for path in (path for top in ("include", "lib", "apps") for path in (root / top).rglob("*")):
        if path.is_file() and not path.name.startswith("qa_"):
            text = path.read_text()
            yield from (f"counter {n}" for n in re.findall(r'constexpr reason \w+{\s*"(\w+)', text))
            yield from (f"pdu {n}" for n in re.findall(r'= pmt::mp\("(\w+)"\)', text))


def surface(root):
    return {*python_names(datacast, "datacast"), *blocks(), *flags(), *sources(root)}


if __name__ == "__main__":
    print(*sorted(surface(Path(sys.argv[1]))), sep="\n")
