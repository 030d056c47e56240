# SPDX-License-Identifier: GPL-3.0-or-later
"""gr-dtv's transmit chains as single blocks. Each takes frames with one bit in each byte."""

from typing import Any, Iterable, Union

import numpy
from gnuradio import blocks, digital, dtv, filter, gr

from . import _native
from ._native import bbframe

Modcods = Union[str, Iterable[str]]


def _check(name: str, value: object, good: bool, allowed: str) -> None:
    if not good:
        raise ValueError(f"{name}: {value!r} is not allowed; use {allowed}")


def _start(block: Any, name: str) -> None:
    gr.hier_block2.__init__(block, name, gr.io_signature(1, 1, gr.sizeof_char),
                            gr.io_signature(1, 1, gr.sizeof_gr_complex))


def _fec_chain(modcod: bbframe.modcod) -> list[Any]:
    code = modcod.standard, modcod.framesize, modcod.rate
    return [dtv.dvb_bbscrambler_bb(*code), dtv.dvb_bch_bb(*code),
            dtv.dvb_ldpc_bb(*code, modcod.constellation)]


def _find_modcods(modcods: Modcods, frame: str) -> list[bbframe.modcod]:
    wanted = modcods.split(",") if isinstance(modcods, str) else modcods
    found = {entry.name: entry for entry in (bbframe.find_modcod(n, frame) for n in wanted)}
    return list(found.values())


def _framer(modcods: list[bbframe.modcod], pilots: bool, gold_code: int,
            tail: int = 0) -> list[Any]:
    """From frames to PLFRAMEs, with `tail` zeros after the last. It is two blocks, so that two
    cores can share the work."""
    _check("gold_code", gold_code, 0 <= gold_code < 262142, "0 to 262141")
    coding, mapping = [], []
    for entry in modcods:
        code, fec = (entry.framesize, entry.rate, entry.constellation), _fec_chain(entry)
        coding.append((entry.name, entry.kbch, fec))
        mapping.append((entry.name, fec[-1].output_multiple(), [
            dtv.dvbs2_interleaver_bb(*code),
            dtv.dvbs2_modulator_bc(*code, dtv.INTERPOLATION_OFF),
            dtv.dvbs2_physical_cc(*code, dtv.PILOTS_ON if pilots else dtv.PILOTS_OFF, gold_code)]))
    return [_native._chain_switch("vcm_coder", coding),
            _native._chain_switch("vcm_mapper", mapping, tail)]


class vcm_modulator(gr.hier_block2):
    """DVB-S2 and S2X PLFRAMEs, each in the MODCOD that its frame is tagged with.

    There is one of gr-dtv's chains for each of `modcods`. The output is that of gr-dtv's Physical
    Layer Framer: a zero after each symbol. Each PLFRAME starts at a `modcod` tag, so Frame Credit
    takes 0 items per frame. With a single MODCOD, the input needs no tags.
    """

    def __init__(self, modcods: Modcods = "qpsk1/2", frame: str = "normal", pilots: bool = False,
                 gold_code: int = 0) -> None:
        _start(self, "vcm_modulator")
        self.connect(self, *_framer(_find_modcods(modcods, frame), pilots, gold_code), self)


def pulse_taps(rolloff: float, samples_per_symbol: int) -> list[float]:
    """A root raised cosine, longer for a sharper roll-off."""
    symbols = 2 * round(3 / rolloff)
    return list(filter.firdes.root_raised_cosine(1, samples_per_symbol, 1, rolloff,
                                                 symbols * samples_per_symbol + 1))


def _largest_symbol(modcod: bbframe.modcod) -> float:
    """A bound on the magnitude of gr-dtv's symbols."""
    return 2.0 if "apsk" in modcod.name else 1.0


class dvbs2_modulator(gr.hier_block2):
    """The VCM modulator with its pulse shaping: samples for a radio, which never pass full scale.

    Frame Credit takes 0 items per frame behind it. When the input ends, the last pulses die away.
    """

    def __init__(self, modcods: Modcods = "qpsk1/2", frame: str = "normal", pilots: bool = False,
                 gold_code: int = 0, rolloff: float = 0.35, samples_per_symbol: int = 2) -> None:
        _start(self, "dvbs2_modulator")
        _check("rolloff", rolloff, 0.05 <= rolloff <= 0.35, "0.05 to 0.35")
        _check("samples_per_symbol", samples_per_symbol,
               samples_per_symbol in range(2, 257, 2), "an even number from 2 to 256")
        entries = _find_modcods(modcods, frame)
        taps = numpy.array(pulse_taps(rolloff, samples_per_symbol))
        # The largest sample comes when every symbol adds to it in phase.
        worst = max(abs(taps[phase::samples_per_symbol]).sum()
                    for phase in range(samples_per_symbol))
        taps *= 0.999 / worst / max(map(_largest_symbol, entries), default=1)
        shaper = (filter.fft_filter_ccf(1, taps) if samples_per_symbol == 2
                  else filter.interp_fir_filter_ccf(samples_per_symbol // 2, taps))
        # The filter holds back the last pulses, and works only on whole blocks.
        tail = len(taps) // (samples_per_symbol // 2) + shaper.output_multiple()
        self.connect(self, *_framer(entries, pilots, gold_code, tail), shaper, self)


class dvbt2_modulator(gr.hier_block2):
    """DVB-T2 with one PLP. Its L1 signalling says what the frames' headers say: GSE, GSE-HEM or a
    transport stream. What is "auto" or 0 follows from the rest: as a rule 8K, pilot pattern 4 and
    60 data symbols. `low_delay` takes 2K and the shortest frame that is nearly full.

    A T2 frame takes `fec_blocks` baseband frames at once, so give the encapsulator three times that
    many frames in flight. When the input ends, idle frames fill the last T2 frame. Frame Credit
    takes `items_per_frame`, and the radio `sample_rate`. Peaks are clipped at full scale.
    """

    def __init__(self, modcod: str = "qpsk1/2", frame: str = "normal", *, bandwidth: float = 8.0,
                 fft_size: str = "auto", guard_interval: str = "1/32", pilot_pattern: str = "auto",
                 extended_carriers: bool = False, rotation: bool = False, data_symbols: int = 0,
                 ti_blocks: int = 0, l1_modulation: str = "bpsk", t2_lite: bool = False,
                 low_delay: bool = False, cell_id: int = 0, network_id: int = 0x3085,
                 system_id: int = 0x8001) -> None:
        _start(self, "dvbt2_modulator")
        entry = bbframe.find_modcod(modcod, frame, "t2")
        mode = _native._t2_parts(
            modcod=modcod, frame=frame, bandwidth=bandwidth, fft_size=fft_size,
            guard_interval=guard_interval, pilot_pattern=pilot_pattern,
            extended_carriers=extended_carriers, rotation=rotation, data_symbols=data_symbols,
            ti_blocks=ti_blocks, l1_modulation=l1_modulation, t2_lite=t2_lite, low_delay=low_delay,
            cell_id=cell_id, network_id=network_id, system_id=system_id)
        self.fec_blocks: int = mode["fec_blocks"]
        self.items_per_frame: float = mode["samples"] / self.fec_blocks
        self.sample_rate: float = mode["sample_rate"]

        size, symbols, lite = mode["fft_points"], mode["data_symbols"], mode["t2_lite"]
        carriers = dtv.CARRIERS_EXTENDED if mode["extended_carriers"] else dtv.CARRIERS_NORMAL
        # gr-dtv has a second name for each size whose P1 also announces the newer guard intervals.
        newer = size > 1024 and mode["fft_code"] in (3, 6, 7)
        fft = getattr(dtv, f"FFTSIZE_{size // 1024}K{'_T2GI' * newer}")
        guard = getattr(dtv, "GI_" + mode["guard_interval"].replace("/", "_"))
        pattern = getattr(dtv, "PILOT_" + mode["pilot_pattern"].upper())
        rotated = dtv.ROTATION_ON if mode["rotation"] else dtv.ROTATION_OFF
        version = dtv.VERSION_131 if lite else dtv.VERSION_111
        preamble = dtv.PREAMBLE_T2_LITE_SISO if lite else dtv.PREAMBLE_T2_SISO
        grid = carriers, fft, pattern, guard, symbols, dtv.PAPR_OFF, version, preamble
        framesize, constellation = entry.framesize, entry.constellation
        self.connect(
            self, mode["filler"], *_fec_chain(entry),
            dtv.dvbt2_interleaver_bb(framesize, entry.rate, constellation),
            dtv.dvbt2_modulator_bc(framesize, constellation, rotated),
            dtv.dvbt2_cellinterleaver_cc(framesize, constellation, self.fec_blocks,
                                         mode["ti_blocks"]),
            dtv.dvbt2_framemapper_cc(
                framesize, entry.rate, constellation, rotated, self.fec_blocks, mode["ti_blocks"],
                carriers, fft, guard, getattr(dtv, "L1_MOD_" + mode["l1_modulation"].upper()),
                pattern, 2, symbols, dtv.PAPR_OFF, version, preamble, dtv.INPUTMODE_NORMAL,
                dtv.RESERVED_OFF, dtv.L1_SCRAMBLED_OFF, dtv.INBAND_OFF),
            mode["inserter"],
            dtv.dvbt2_freqinterleaver_cc(*grid),
            dtv.dvbt2_pilotgenerator_cc(*grid, dtv.MISO_TX1, dtv.EQUALIZATION_OFF,
                                        dtv.BANDWIDTH_8_0_MHZ, size),
            digital.ofdm_cyclic_prefixer(size, size + mode["guard_samples"], 0, ""),
            dtv.dvbt2_p1insertion_cc(carriers, fft, guard, symbols, preamble, dtv.SHOWLEVELS_OFF,
                                     3.3),
            # A mean power of -14 dB leaves fewer than one sample in a million to be clipped.
            blocks.multiply_const_cc(0.2),
            blocks.complex_to_interleaved_short(True, 32767),
            blocks.interleaved_short_to_complex(True, False, 32768), self)
