# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver buffer model, from the command line and from Python."""

import json
import struct

from gnuradio import datacast, gr_unittest

from qa_support import LinkCase, udp

SDP = """v=0
c=IN IP4 233.252.0.1/1
a=group:SA sound
a=sa-update:sound:a=dvb-gse-min-buffer-time:79
m=audio 5004 RTP/AVP 97
a=rtpmap:97 L16/16000
a=mid:sound
a=dvb-gse-min-buffer-time:80
a=dvb-gse-min-buffer-size:1548
"""


class Buffer(LinkCase):
    def setUp(self):
        """Packets of 20 ms and 172 bytes, in bursts of five."""
        super().setUp()
        self.capture([udp(struct.pack(">BBHII", 0x80, 97, i, 320 * i, 7) + bytes(160),
                          "233.252.0.1")
                      for i in range(500)], times_us=[i // 5 * 100_000 for i in range(500)])
        (self.folder / "in.sdp").write_text(SDP)

    def buffer(self, *flags, status=0):
        result = self.datacast("buffer", "--json", *flags, "in.pcap", status=status)
        return json.loads(result.stdout)

    def test_the_need_is_computed_without_sdp(self):
        flow, = self.buffer()["flows"]
        self.assertEqual([flow[key] for key in ("clock_rate", "min_buffer_time_ms",
                                                "min_buffer_size")], [16000, 80, 9 * 172])

    def test_an_alternative_that_falls_short_is_named(self):
        self.assertEqual(self.buffer("--sdp", "in.sdp", status=3)["problems"], [
            "sound in alternative 1: dvb-gse-min-buffer-time is 79, and must be at least 80"])

    def test_a_longer_time_needs_a_larger_buffer(self):
        (self.folder / "in.sdp").write_text(SDP.replace(":80", ":200").replace(":79", ":80"))
        problem, = self.buffer("--sdp", "in.sdp", status=3)["problems"]
        self.assertIn(f"size is 1548, and must be at least {15 * 172}", problem)

    def test_the_written_file_passes(self):
        self.buffer("--sdp", "in.sdp", "--write-sdp", "out.sdp")
        session = datacast.sdp.session((self.folder / "out.sdp").read_text())
        self.assertEqual(session.alternatives()[0]["sound"].min_buffer_time_ms, 80)
        session.set_alternative({"sound": datacast.sdp.buffer_parameters(min_ddb_time_ms=5)})
        self.assertIn("SA sound\r\na=sa-update:sound:a=dvb-gse-min-ddb-time:5\r\n",
                      session.to_text())

    def test_a_capture_without_rtp_is_refused(self):
        self.capture([udp(b"\x80" * 40)] * 3)
        self.assertIn("no RTP flow", self.datacast("buffer", "in.pcap", status=1).stderr)


if __name__ == "__main__":
    gr_unittest.main()
