# SPDX-License-Identifier: GPL-3.0-or-later
"""Radio Sink and Radio Source: any radio, at any sample rate."""

import math
from typing import Any, Optional, Union

from gnuradio import gr

from . import _native, _sigmf, _writer
from ._devices import USABLE, Device, Refusal, Request, open_device, parse_gain

NAMES = "usrp[:ARGS], hackrf[:ARGS], soapy:ARGS, FILE.sigmf-data or zmq:tcp://HOST:PORT"
HARDWARE = "usrp", "hackrf", "soapy"
# GNU Radio's buffer between two blocks, which is also the most that one ZeroMQ message holds.
BUFFER_SAMPLES, ZMQ_MESSAGES = 8192, 4


def kind_of(radio: str) -> str:
    kind, _, address = radio.partition(":")
    if _sigmf.is_recording(radio):
        return "file"
    if kind not in HARDWARE and not (kind == "zmq" and "://" in address):
        raise Refusal("radio", f"{radio!r} is not allowed; use {NAMES}")
    return kind


def _open_zmq(address: str, sends: bool) -> Any:
    from gnuradio import zeromq
    make = zeromq.push_sink if sends else zeromq.pull_source
    try:
        return make(gr.sizeof_gr_complex, 1, address, 100, False, ZMQ_MESSAGES)
    except RuntimeError as error:
        raise OSError(f"cannot open zmq: {error}; {address} must be numeric and free") from error


class _Radio(gr.hier_block2):
    def _open(self, radio: str, request: Request, paced: bool = True,
              description: str = "", stage: _writer.Stage = str) -> None:
        kind, address, sends = kind_of(radio), radio.partition(":")[2], request.sends
        for name in "sample_rate", "bandwidth", "device_rate", "buffer_ms":
            value = getattr(request, name)
            if not 0 <= value < 1e10 or (name == "sample_rate" and value == 0):
                raise Refusal(name, f"{value!r} is not allowed; use a number above 0")
        request.bandwidth = request.bandwidth or USABLE * request.sample_rate
        if request.bandwidth > request.sample_rate:
            raise Refusal("bandwidth", "it must be less than the sample rate")

        self._device: Optional[Device] = None
        self._rate = request.device_rate or request.sample_rate
        clock, offset, queue = "host" if paced else "none", 0.0, [0.0]
        if kind in HARDWARE:
            self._device = device = open_device(kind, address, request)
            self._rate, clock, offset = device.rate, "device", device.shift
            self._end, queue = device.block, [device.queue, device.chunk, device.transfers]
        elif self._rate < request.bandwidth:
            raise Refusal("device_rate", "it must be more than the carrier's width")
        elif kind == "zmq":
            self._end, queue = _open_zmq(address, sends), [ZMQ_MESSAGES * BUFFER_SAMPLES]
        elif sends:
            self._end = _writer.sigmf_sink(radio, self._rate, request.frequency, description, stage)
        else:
            raise Refusal("radio", "a recording is no radio; use datacast-rx or File Source")
        if not 1e-4 <= self._rate / request.sample_rate <= 1e4:
            raise Refusal("sample_rate", "it must be within 10,000 times the radio's")

        self._delay_ms = 1000 * (math.fsum(queue[::2]) + BUFFER_SAMPLES) / self._rate
        self._inner = _native._radio_block(sends, clock, request.sample_rate, self._rate,
                                           request.bandwidth, offset, *queue)
        chain = [self, self._inner, self._end]
        self.connect(*(chain if sends else reversed(chain)))

    def _read_back(self) -> str:
        """What the radio says of its settings, in one line."""
        if not self._device:
            return ""
        delay = (f"; its queue adds {self._delay_ms:.0f} ms of delay" if self._device.queue
                 else "; the delay of its queue is measured as it runs")
        return self._device.describe() + delay * self._device.request.sends

    def _stats(self) -> dict[str, Any]:
        stats: dict[str, Any] = {**self._inner.stats(), "sample_rate": self._rate}
        if self._device:
            stats.update(frequency=self._device.request.frequency, gain=self._device.gains,
                         tuning_offset_hz=self._device.offset)
        elif isinstance(self._end, _writer.Writer):
            stats["drops"].update(self._end.stats()["drops"])
        return stats


class radio_sink(_Radio):
    """Puts samples of any rate on air, at exactly the frequency given.

    `radio` is usrp[:ARGS], hackrf[:ARGS] or soapy:ARGS; or, to stand in for one,
    zmq:tcp://HOST:PORT or FILE.sigmf-data. `gain` is decibels, or stages such as VGA=20,AMP=14. A
    value that the radio cannot take is refused before anything is sent.

    The samples are resampled to a rate that the radio has, unless `device_rate` names one. The
    radio is tuned beside the carrier, whose `bandwidth` is by default 0.8 of the sample rate. The
    driver queues `buffer_ms` of samples. When the input ends, all of it is played.
    """

    def __init__(self, radio: str, sample_rate: float, frequency: float = 0,
                 gain: Union[float, str] = 0, *, antenna: str = "", bandwidth: float = 0,
                 device_rate: float = 0, buffer_ms: float = 50, _paced: bool = True,
                 _description: str = "", _stage: _writer.Stage = str) -> None:
        gr.hier_block2.__init__(self, "radio_sink", gr.io_signature(1, 1, gr.sizeof_gr_complex),
                                gr.io_signature(0, 0, 0))
        self._open(radio, Request(True, frequency, bandwidth, sample_rate, device_rate,
                                  parse_gain(gain), antenna, buffer_ms), _paced, _description,
                   _stage)

    def stats(self) -> dict[str, Any]:
        """The settings, `delay_ms`, and `drops` for underflows and time-outs."""
        return self._stats()


class radio_source(_Radio):
    """Gives a radio's samples at any rate, with the frequency given in their middle.

    `radio` is usrp[:ARGS], hackrf[:ARGS], soapy:ARGS or zmq:tcp://HOST:PORT. The other settings
    are those of Radio Sink. If the radio stops giving samples, the flowgraph ends.
    """

    def __init__(self, radio: str, sample_rate: float, frequency: float = 0,
                 gain: Union[float, str] = 0, *, antenna: str = "", bandwidth: float = 0,
                 device_rate: float = 0, _buffer_ms: float = 50) -> None:
        gr.hier_block2.__init__(self, "radio_source", gr.io_signature(0, 0, 0),
                                gr.io_signature(1, 1, gr.sizeof_gr_complex))
        self._open(radio, Request(False, frequency, bandwidth, sample_rate, device_rate,
                                  parse_gain(gain), antenna, _buffer_ms))

    def stats(self) -> dict[str, Any]:
        """The settings, and `drops` for overflows and time-outs."""
        return self._stats()
