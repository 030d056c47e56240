# SPDX-License-Identifier: GPL-3.0-or-later
"""Makes GRC's block files from the *.block.yml.in here and each block's option table.

A template is an ordinary block file, less what the table knows, and with a few more keys:

    block:      the class in gnuradio.datacast
    arguments:  its positional arguments, as Mako text
    carrier:    true for the drop-downs of gr-dtv's carrier, which become the first arguments
    common:     the options on the first tab; the others go under Advanced
    tabs:       further tabs, each with its options
    setters:    options that have a set_<name>()
    ports:      "sender" or "receiver" for the usual ports, before any that the template lists

A hierarchical block's template has just `label`, and its class as `hierarchy`. Any other is a whole
block file, whose documentation is the docstring of the class that `described_by` names.
"""

import copy
import inspect
import sys

from pathlib import Path
from typing import Any

import yaml
from gnuradio import datacast

Table = dict[str, Any]

WORDS = {"id": "ID", "pid": "PID", "crc": "CRC", "pdu": "PDU", "ts": "TS", "hem": "GSE-HEM",
         "lite": "GSE-Lite", "mtu": "MTU", "modcod": "MODCOD", "modcods": "MODCODs", "ms": "(ms)",
         "db": "(dB)", "esn0": "Es/N0", "codel": "CoDel", "rolloff": "Roll-off", "psi": "PSI",
         "llc": "LLC", "snap": "SNAP", "mac": "MAC", "lmt": "LMT", "nit": "NIT", "amt": "AMT",
         "plp": "PLP", "pmt": "PMT", "pcr": "PCR", "int": "INT", "tlv": "TLV",
         "fft": "FFT", "ti": "TI", "l1": "L1", "t2": "T2", "rtp": "RTP", "phy": "PHY",
         "config": "Configuration file"}
FRAME_SIZES = {"FECFRAME_NORMAL": "Normal", "FECFRAME_SHORT": "Short", "FECFRAME_MEDIUM": "Medium"}
STANDARDS = {"STANDARD_DVBS2": "DVB-S2/S2X", "STANDARD_DVBT2": "DVB-T2"}


def message(name: str, optional: bool = True) -> Table:
    return {"domain": "message", "id": name, "optional": optional}


STREAM = {"domain": "stream", "dtype": "byte", "optional": True}
PORTS: dict[str, tuple[list[Table], list[Table]]] = {
    "sender": ([message("pdus"), message("credit")], [STREAM, message("frames")]),
    "receiver": ([STREAM, message("frames")], [message("pdus")]),
    "": ([], []),
}


def label_of(name: str) -> str:
    text = " ".join(WORDS.get(word, word) for word in name.split("_"))
    return text[0].upper() + text[1:]


def default_of(option: Table) -> str:
    """The default as GRC shows it."""
    if option["kind"] == "flag":
        return str(option["default"]).title()
    if option["kind"] == "choice":
        return repr(option["default"])
    empty = {"list": "[]", "map": "{}"}.get(option["kind"], "None")
    return empty if option["default"] is None else str(option["default"])


def parameter_for(option: Table, tab: str) -> Table:
    name, kind, default = option["name"], option["kind"], default_of(option)
    parameter = {"id": name, "label": label_of(name), "default": default, "dtype": "raw"}
    if kind == "flag":
        parameter.update(dtype="enum", options=["False", "True"], option_labels=["No", "Yes"])
    elif kind == "choice":
        parameter.update(dtype="enum", options=[repr(choice) for choice in option["choices"]],
                         option_labels=option["choices"])
    elif kind == "text":
        parameter["dtype"] = "file_open" if name == "config" else "string"
    elif default != "None" and not option["choices"]:
        parameter["dtype"] = {"integer": "int", "real": "real"}.get(kind, "raw")
    if tab:
        parameter["category"] = tab
    # The block shows its main options, and any other that differs from its default.
    unchanged = f"str({name}) == {default!r}" if kind != "real" else f"{name} == {default}"
    parameter["hide"] = f"${{ 'part' if {unchanged} else 'none' }}" if tab else "none"
    return parameter


def keyword_for(option: Table) -> str:
    """Defaults are left out, so that a configuration file can set them."""
    name, default = option["name"], default_of(option)
    shown = repr(default) if option["kind"] == "text" else default
    return f"% if str({name}) != {shown!r}:\n    {name}=${{{name}}},\n% endif\n"


def assert_for(option: Table) -> list[str]:
    name = option["name"]
    if option["kind"] in ("integer", "real"):
        unset = f"{name} is None or " if option["default"] is None else ""
        unset += f"{name} in {option['choices']} or " if option["choices"] else ""
        return [f"${{ {unset}{option['min']:.16g} <= {name} <= {option['max']:.16g} }}"]
    if option["kind"] == "map":
        return [f"${{ isinstance({name}, (dict, list, tuple)) }}"]
    return []


def drop_down(name: str, label: str, choices: dict[str, str], default: str, hide: str) -> Table:
    return {"id": name, "label": label, "dtype": "enum", "default": default, "hide": hide,
            "options": list(choices), "option_labels": list(choices.values())}


def carrier_parameters() -> tuple[list[Table], str, list[str]]:
    """One MODCOD drop-down for each standard and frame size, of which one shows."""
    parameters = [drop_down("standard", "Standard", STANDARDS, "STANDARD_DVBS2", "none"),
                  drop_down("framesize", "FECFRAME size", FRAME_SIZES, "FECFRAME_NORMAL", "none")]
    arguments = "    dtv.${standard},\n    dtv.${framesize},\n"
    for standard in STANDARDS:
        for size in FRAME_SIZES:
            choices = {entry.name: entry for entry in datacast.bbframe.modcods()
                       if (entry.standard.name, entry.framesize.name) == (standard, size)}
            if not choices:
                continue
            name = f"modcod_{standard[-2:]}_{FRAME_SIZES[size]}".lower()
            chosen = f"str(standard) == {standard!r} and str(framesize) == {size!r}"
            parameter = drop_down(name, "MODCOD", {text: text for text in choices},
                                  "qpsk1/2" if "qpsk1/2" in choices else next(iter(choices)),
                                  f"${{ 'none' if {chosen} else 'all' }}")
            parameter["option_attributes"] = {
                "rate": [entry.rate.name for entry in choices.values()],
                "constellation": [entry.constellation.name for entry in choices.values()]}
            parameters.append(parameter)
            arguments += (f"% if {chosen}:\n    dtv.${{{name}.rate}},\n"
                          f"    dtv.${{{name}.constellation}},\n% endif\n")
    rule = "${ not (str(standard) == 'STANDARD_DVBT2' and str(framesize) == 'FECFRAME_MEDIUM') }"
    return parameters, arguments, [rule]


def documentation(summary: str, options: list[Table]) -> str:
    paragraphs = inspect.cleandoc(summary.split("\n\nKeywords:")[0]).split("\n\n")
    paragraphs += [f"{label_of(option['name'])}: {option['help']}" for option in options]
    return "\n\n".join(" ".join(paragraph.split()) for paragraph in paragraphs)


def expand_hierarchy(name: str) -> Table:
    """A modulator or demodulator, from its constructor's signature."""
    cls = getattr(datacast, name)
    parameters: list[Table] = []
    arguments = ""
    for key, argument in inspect.signature(cls).parameters.items():
        default = argument.default
        parameter = {"id": key, "label": label_of(key), "default": str(default),
                     "dtype": {bool: "bool", int: "int", float: "real"}.get(type(default),
                                                                            "string")}
        if key == "frame":
            sizes = {repr(size.lower()): size for size in FRAME_SIZES.values()}
            parameter = drop_down(key, "FECFRAME size", sizes, repr(default), "none")
        is_minor = key == "gold_code" or (name == "dvbt2_modulator" and len(parameters) > 3)
        parameters.append({**parameter, "hide": "part" if is_minor else "none"})
        arguments += f"    {key}=${{{key}}},\n"
    sides = [[{"domain": "stream", "dtype": kind}] for kind in ("byte", "complex")]
    inputs, outputs = reversed(sides) if name.endswith("demodulator") else sides
    return {"id": f"datacast_{name}", "flags": ["python"], "parameters": parameters,
            "inputs": inputs, "outputs": outputs, "described_by": name,
            "templates": {"imports": "from gnuradio import datacast",
                          "make": f"datacast.{name}(\n{arguments})"}}


def expand(template: Table) -> Table:
    """The block file for a template."""
    block: Table = {"category": "[Datacast]", **template, "file_format": 1}
    if "hierarchy" in block:
        block.update(expand_hierarchy(block.pop("hierarchy")))
    if "described_by" in block:
        summary = getattr(datacast, block.pop("described_by")).__doc__
        block["documentation"] = documentation(summary, [])
    name = block.pop("block", None)
    if not name:
        return block
    cls = getattr(datacast, name)
    own = block.get("parameters", [])
    options = [option for option in cls._options if option["name"] not in [p["id"] for p in own]]
    tabs = {option: tab for tab, names in block.pop("tabs", {}).items() for option in names}
    common = block.pop("common", [])
    tabs.update({option: "" for option in common})
    unknown = set(tabs) - {option["name"] for option in options}
    if unknown:
        sys.exit(f"{name} has no option {', '.join(sorted(unknown))}")
    options.sort(key=lambda option: [*common, option["name"]].index(option["name"]))

    has_carrier = block.pop("carrier", False)
    parameters, arguments, asserts = carrier_parameters() if has_carrier else ([], "", [])
    imports = "from gnuradio import datacast" + ("\nfrom gnuradio import dtv" if arguments else "")
    arguments += "".join(f"    {text},\n" for text in block.pop("arguments", []))
    arguments += "".join(keyword_for(option) for option in options)
    inputs, outputs = copy.deepcopy(PORTS[block.pop("ports", "")])
    block.update(
        id=f"datacast_{name}",
        flags=["python"],
        parameters=parameters + own + [
            parameter_for(option, tabs.get(option["name"], "Advanced")) for option in options],
        inputs=sorted(inputs + block.get("inputs", []), key=lambda port: "id" in port),
        outputs=sorted(outputs + block.get("outputs", []) + [message("stats")],
                       key=lambda port: "id" in port),
        asserts=asserts + block.get("asserts", []) + sum(map(assert_for, options), []),
        templates={"imports": imports, "make": f"datacast.{name}(\n{arguments})",
                   "callbacks": [f"set_{key}(${{{key}}})" for key in block.pop("setters", [])]},
        documentation=documentation(cls.__doc__, options))
    return block


def main() -> None:
    folder = Path(sys.argv[1])
    for path in sorted(Path(__file__).parent.glob("*.block.yml.in")):
        block = expand(yaml.safe_load(path.read_text()))
        (folder / path.stem).write_text(yaml.safe_dump(block, sort_keys=False, width=100))


if __name__ == "__main__":
    main()
