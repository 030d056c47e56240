# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver's counters in words."""

from typing import Any

_MOST_MODCODS = 6
_FLAGS = {"a symbol rate of auto": "--symbol-rate auto",
          "as the carrier offset": "as --carrier-offset",
          "another Gold code": "another Gold code (--gold-code)"}


def cause(seen: dict[str, Any]) -> str:
    text = str(seen["cause"])
    for words, flag in _FLAGS.items():
        text = text.replace(words, flag)
    return text


def _lock(seen: dict[str, Any]) -> str:
    parts = ["locked" if seen["locked"] else "signal ended" if seen["frames"] else "no lock"]
    parts += [f"{name} x{count}" for name, count in list(seen["modcods"].items())[:_MOST_MODCODS]]
    if len(seen["modcods"]) > _MOST_MODCODS:
        parts.append(f"{len(seen['modcods']) - _MOST_MODCODS} more MODCODs")
    if "esn0_db" in seen:
        parts.append(f"Es/N0 {seen['esn0_db']:.1f} dB")
    if "carrier_offset_hz" in seen:
        parts.append(f"carrier {seen['carrier_offset_hz']:+.0f} Hz")
        # The rate is the one that was given, unless no clock could be that far off.
        is_given = "clock_offset_ppm" in seen and abs(seen["clock_offset_ppm"]) <= 150
        parts.append(f"clock {seen['clock_offset_ppm']:+.0f} ppm" if is_given
                     else f"{seen['symbol_rate']:.0f} symbols a second")
        parts += ["mirrored"] * seen["mirrored"]
    if seen.get("gold_code"):
        parts.append(f"Gold code {seen['gold_code']}")
    return ", ".join([*parts, f"{seen['failed_frames']} frames failed"])


def _quality(seen: dict[str, Any]) -> str:
    forms = {"level_dbfs": "level {:.1f} dBFS", "clipped_share": "{:.1%} clipped",
             "mer_db": "MER {:.1f} dB", "raw_ber": "raw BER {:.1e}",
             "phase_noise_hz": "phase noise {:.3g} Hz wide",
             "compression_db": "compressed by {:.1f} dB"}
    if seen.get("pilots") is False and seen.get("esn0_db", 0) < seen.get("mer_db", 0) - 1:
        forms["phase_noise_hz"] += " (pilots would help)"
    return ", ".join(form.format(seen[key]).replace("0.0e+00", "0") for key, form in forms.items()
                     if key in seen and (seen[key] or key != "clipped_share"))


def _removed(removed: dict[str, Any]) -> str:
    def level(tone: dict[str, float]) -> str:
        return (f"{tone['level_dbc']:+.0f} dBc" if "level_dbc" in tone
                else f"{tone['level_dbfs']:.0f} dBFS")

    parts = [f"DC of {level(removed['dc'])}"] if "dc" in removed else []
    parts += [f"a spur of {level(spur)} at {spur['offset_hz'] / 1e3:+.1f} kHz"
              for spur in removed.get("spurs", [])[:3]]
    parts += [f"an echo of {echo['level_dbc']:.0f} dBc, {abs(echo['delay_symbols']):.1f} symbols "
              f"({abs(echo['delay_us']):.3g} us) {'late' if echo['delay_us'] > 0 else 'early'}"
              for echo in removed.get("echoes", [])[:3]]
    if "iq_image_db" in removed:
        parts.append(f"an IQ image of {removed['iq_image_db']:.0f} dB")
    if removed.get("blanked_share", 0) >= 5e-5:
        parts.append(f"impulses in {removed['blanked_share']:.2%} of the samples")
    return "removed " + "; ".join(parts) if parts else ""


def describe(seen: dict[str, Any]) -> str:
    """Up to three lines: what was removed, the signal's quality, and the lock."""
    return "\n".join(filter(None, [_removed(seen["removed"]), _quality(seen), _lock(seen)]))
