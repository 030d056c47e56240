# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the block reference and the troubleshooting page's table into the folder given."""

import os
import re
import sys
from pathlib import Path
from typing import Any

import yaml
from gnuradio import datacast

ROOT = Path(__file__).parents[1]
NOTICE = "<!-- scripts/reference writes this page from the source. -->\n"
STRINGS = r'(?:\s*"(?:[^"\\]|\\.)*")+'
REASON = re.compile(rf"constexpr reason \w+\s*{{({STRINGS}),({STRINGS})(?:,({STRINGS}))?")
FOLDERS = {"core": "all", "ip": "IP", "io": "input and output",
           "bbframe": "baseband frames", "extension": "GSE, ULE", "section": "tables",
           "dsmcc": "carousels", "stream": "streaming", "blocks": "blocks",
           "datacast": "command line", "mux": "TS", "demux": "TS", "tables": "TS", "int": "TS",
           "s2": "DVB-S2 receiver", "dsp": "DVB-S2 receiver", "llc": "GSE"}
TABLE_NOTICE = "<!-- scripts/reference writes the rest of this page from the source. -->\n"
TABLE_HEAD = "\n| Name | Where | Meaning | Rule broken |\n|---|---|---|---|\n"


def row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |\n"


def troubleshooting() -> str:
    rows = set()
    for path in (path for top in ("include", "lib", "apps") for path in (ROOT / top).rglob("*")):
        if path.is_file() and not path.name.startswith("qa_"):
            for literals in REASON.findall(path.read_text()):
                name, meaning, clause = ("".join(re.findall(r'"((?:[^"\\]|\\.)*)"', text))
                                         for text in literals)
                where = FOLDERS.get(path.parent.name, path.parent.name.upper())
                rows.add(row(f"`{name}`", where, meaning.replace('\\"', '"'), clause))
    advice = (ROOT / "docs/troubleshooting.md").read_text().split(TABLE_NOTICE)[0]
    return advice + TABLE_NOTICE + TABLE_HEAD + "".join(sorted(rows))


def ports(entries: list[dict[str, Any]]) -> str:
    names = [f"`{port['id']}`" if "id" in port else "a stream" for port in entries]
    return ", ".join(names) or "none"


def section(block: dict[str, Any]) -> str:
    name = block["id"].removeprefix("datacast_")
    cls = getattr(datacast, name)
    options = getattr(cls, "_options", [])
    paragraphs = block["documentation"].split("\n\n")
    text = f"\n## {block['label']}\n\n`datacast.{name}({arguments(cls)})`\n\n"
    text += "\n\n".join(paragraphs[:len(paragraphs) - len(options)])
    text += f"\n\nIn: {ports(block.get('inputs', []))}. Out: {ports(block.get('outputs', []))}.\n"
    if methods := [f"`{key}()`" for key, member in vars(cls).items()
                   if key[0] != "_" and callable(member)]:
        text += f"Methods: {', '.join(methods)}.\n"
    if options:
        text += "\n| Keyword | Default | Meaning |\n|---|---|---|\n"
    for option in options:
        choices = f" One of {', '.join(option['choices'])}." if option["kind"] == "choice" else ""
        text += row(f"`{option['name']}`", option["default"] or "", option["help"] + choices)
    return text


def arguments(cls: Any) -> str:
    if not hasattr(cls, "_options"):
        code = cls.__init__.__code__
        return ", ".join(code.co_varnames[1:code.co_argcount])
    names = re.findall(r", (\w+): (?!\d)", cls.__init__.__doc__.splitlines()[0])
    return ", ".join(names + ["**keywords"])


def block_reference() -> str:
    folder = Path(os.environ["GRC_BLOCKS_PATH"].split(":")[0])
    blocks = [yaml.safe_load((folder / template.stem).read_text())
              for template in (ROOT / "grc").glob("*.block.yml.in")]
    return ("# Block reference\n\nThis page lists every block with its ports and keywords. "
            "[Build a flowgraph](flowgraphs.md) explains what the ports carry, and the "
            "[glossary](glossary.md) explains the terms. A block's id in GRC is its Python name "
            "with `datacast_` in front.\n"
            + "".join(map(section, sorted(blocks, key=lambda block: str(block["label"]).lower()))))


if __name__ == "__main__":
    Path(sys.argv[1], "blocks.md").write_text(NOTICE + block_reference())
    Path(sys.argv[1], "troubleshooting.md").write_text(troubleshooting())
