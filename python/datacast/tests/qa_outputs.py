# SPDX-License-Identifier: GPL-3.0-or-later
"""One rule for the outputs of every program, and messages that never stop a link."""

import contextlib
import json
import os
import socket
import subprocess

from gnuradio import gr_unittest
from gnuradio.datacast._programs import common

from qa_support import LinkCase, mixed, udp

PACKETS = mixed(5)
TX = "datacast-tx --frame short --lead-frames 4 --tail-frames 4"


class Outputs(LinkCase):
    def setUp(self):
        super().setUp()
        self.capture(PACKETS)

    def shell(self, words, status=0):
        return self.command("sh", "-c", words, status=status)

    def contents(self):
        return {path: path.read_bytes() for path in self.folder.rglob("*") if path.is_file()}

    def change_nothing(self, status, message, *calls):
        before = self.contents()
        for words in calls:
            with self.subTest(words):
                self.assertIn(message, self.shell(words, status).stderr)
                self.assertTrue(self.contents() == before)

    def test_the_command_overwrites_no_file_in_use(self):
        self.shell("""datacast encap in.pcap stream; ln in.pcap hard; ln -s in.pcap soft
                   ln -s new dangling; echo '{"version": 1}' > c.json; echo v=0 > a.sdp
                   mkdir -p site/below; echo page > site/below/a; ln site/below/a page""")
        self.change_nothing(2, "overwritten", *("datacast " + words for words in (
            "encap in.pcap hard", "encap --stats soft in.pcap new",
            "encap --stats hard - new < in.pcap", "encap --stats ./new in.pcap dangling",
            "encap --stats /dev/stdout in.pcap -", "encap --config c.json in.pcap c.json",
            "decap --config c.json --stats c.json stream new",
            "inspect --stats new --export ./new stream", "compare --plot soft in.pcap",
            "buffer --sdp a.sdp --write-sdp a.sdp in.pcap", "carousel pack site site/below/a",
            "carousel pack site page", "carousel pack --stats site/below/a site new",
            "carousel pack --stats new site new")))
        self.shell("datacast encap --stats /dev/null in.pcap /dev/null")

    def test_a_carousel_does_not_overwrite_its_own_stream(self):
        self.shell("mkdir site; echo a | tee site/a site/s.ts; datacast carousel pack site s.ts")
        stream = (self.folder / "s.ts").read_bytes()
        self.shell("datacast carousel unpack --once s.ts .", 1)
        self.assertEqual((self.folder / "s.ts").read_bytes(), stream)
        self.assertEqual((self.folder / "a").read_text(), "a\n")

    def test_the_programs_overwrite_no_file_in_use(self):
        self.shell(f"""{TX} in.pcap air.sigmf-data; echo '{{"version": 1}}' > c.json
                   ln in.pcap p.sigmf-meta; ln in.pcap read-back.pcap; cp air.sigmf-data raw
                   sed 's/"core:version"/"core:dataset": "raw", &/' air.*-meta > b.sigmf-meta""")
        self.change_nothing(
            2, "overwritten", "datacast-rx air.sigmf-*",
            "datacast-rx air.sigmf-meta air.sigmf-data",
            "datacast-rx b.sigmf-meta raw", "datacast-rx --frames new air.sigmf-data ./new",
            "datacast-rx --scan --stats air.sigmf-meta air.sigmf-data",
            "datacast-rx --sample-type cf32 --sample-rate 2M - raw < raw",
            "datacast-tx --stats in.pcap in.pcap new.sigmf-data",
            "datacast-tx in.pcap p.sigmf-data",
            "datacast-tx --stats new.sigmf-meta in.pcap new.sigmf-data",
            "datacast-modem --config c.json --stats c.json tun:dc0 zmq:ipc://a zmq:ipc://b",
            "datacast-demo --output . in.pcap")

    def test_a_failed_run_leaves_old_outputs(self):
        self.shell(f"""{TX} in.pcap air.sigmf-data; echo old > out; echo old > frames; ln out hard
                   head -c 80000 /dev/zero > quiet.cf32; head -c -3 in.pcap > cut.pcap
                   datacast encap in.pcap stream""")
        self.change_nothing(
            1, "datacast", "datacast-rx --sample-rate 2M --frames frames quiet.cf32 out",
            "cat quiet.cf32 | datacast-rx --sample-rate 2M --sample-type cf32 - frames",
            "datacast-rx --stats no/such air.sigmf-data out",
            f"{TX} --frequency 1G quiet.cf32 air.sigmf-data",
            f"ulimit -f 64; {TX} --frequency 1G in.pcap air.sigmf-data",
            "ulimit -f 8; datacast encap in.pcap hard", "datacast encap cut.pcap out",
            "datacast encap --stats /dev/full in.pcap out",
            "datacast decap --stats /dev/full stream out",
            "datacast inspect --stats /dev/full --export out stream")
        self.shell("datacast-rx --frames - air.sigmf-data out | datacast decap - again")
        self.assertEqual([self.packets_of("hard"), self.packets_of("again")], [PACKETS] * 2)

    def test_a_live_output_can_be_read_while_it_grows(self):
        self.shell(f"{TX} --tail-frames 40 in.pcap air.sigmf-data; echo old > out")
        call = "datacast-rx --quiet --sample-rate 2M --sample-type cf32 - out"
        with subprocess.Popen(call.split(), cwd=self.folder, stdin=subprocess.PIPE) as receiver:
            receiver.stdin.write((self.folder / "air.sigmf-data").read_bytes())
            self.wait_until(lambda: (self.folder / "out").stat().st_size > sum(map(len, PACKETS)))
        self.assertEqual(self.packets_of("out"), PACKETS)

    def test_the_counters_are_replaced_whole(self):
        for words in "datacast encap in.pcap out", f"{TX} in.pcap air.sigmf-data":
            (self.folder / "stats").write_text("old")
            with open(self.folder / "stats") as reader:
                self.shell(f"{words} --stats stats")
                self.assertEqual(reader.read(), "old")
            for text in ((self.folder / "stats").read_text(),
                         self.shell(f"{words} --stats /dev/stdout > f; cat f").stdout,
                         self.shell(f"mkfifo p; cat p & {words} --stats p; wait; rm p").stdout):
                self.assertIn("packets", json.JSONDecoder().raw_decode(text)[0])

    def live_links(self, words, **streams):
        """Each runs until it has shown that it carries data, and is then given SIGTERM."""
        with socket.socket(type=socket.SOCK_DGRAM) as ours:
            ours.bind(("127.0.0.1", 0))
            address = ours.getsockname()
        self.shell(f"{TX} --tail-frames 40 in.pcap air.sigmf-data")
        samples, out = (self.folder / "air.sigmf-data").read_bytes(), self.folder / "out"
        for call in (f"datacast encap udp://127.0.0.1:{address[1]} out",
                     "datacast-rx --sample-rate 2M --sample-type cf32 - out"):
            out.unlink(missing_ok=True)
            script = words.format(f"{call} --stats-interval-ms 1")
            with (subprocess.Popen(["sh", "-c", script], cwd=self.folder, stdin=subprocess.PIPE,
                                   **streams) as program,
                  socket.socket(type=socket.SOCK_DGRAM) as to):
                def has_carried():
                    self.assertIsNone(program.poll())
                    to.sendto(udp(bytes(100)), address)
                    return out.exists() and out.stat().st_size > 4 * sum(map(len, PACKETS)) // 5
                try:
                    if "-rx" in call:
                        program.stdin.write(samples)
                    self.wait_until(has_carried)
                    program.terminate()
                    program.wait(30)
                finally:
                    program.kill()
                self.assertNotIn(b"payload bytes", out.read_bytes())
                yield program

    def test_a_full_disk_for_the_counters_does_not_stop_a_link(self):
        mount = "mkdir -p disk; mount -t tmpfs -o size=4k none disk && echo old > disk/stats"
        if subprocess.run(["unshare", "-m", "sh", "-c", mount], cwd=self.folder).returncode:
            self.skipTest("needs the right to mount")
        script = f"exec unshare -m sh -c '{mount}; exec {{}} --quiet --stats disk/stats'"
        for program in self.live_links(script, stderr=subprocess.PIPE):
            self.assertEqual(program.returncode, 1)
            self.assertEqual(program.stderr.read().count(b"No space left on device; the run"), 1)

    def test_a_fifo_that_nobody_reads_does_not_stop_a_link(self):
        os.mkfifo(self.folder / "fifo")
        for program in self.live_links("exec {} --quiet --stats fifo", stderr=subprocess.PIPE):
            self.assertIn(b"nothing reads that pipe", program.stderr.read())

    def test_no_state_of_standard_error_stops_a_link(self):
        unread, full = os.pipe()
        gone, broken = os.pipe()
        os.close(gone)
        for end in unread, full, broken:
            self.addCleanup(os.close, end)
        os.set_blocking(full, False)
        with contextlib.suppress(BlockingIOError):
            while True:
                os.write(full, bytes(4096))
        os.set_blocking(full, True)
        for words, stream in ("exec {}", full), ("exec {}", broken), ("exec {} 2>&-", None):
            for program in self.live_links(words, stderr=stream):
                self.assertEqual(program.returncode, 0)

    def test_file_names_are_escaped(self):
        name = "a\x1b[2J\n\udcff"
        (self.folder / f"{name}.cf32").touch()
        for status, *words in ((1, "datacast", "encap", name, "out"),
                               (1, "datacast-rx", f"{name}.cf32", "out"),
                               (2, "datacast-rx", "a.cf32", "out", name),
                               (1, "datacast-tx", "--config", name, "in.pcap", "a.sigmf-data"),
                               (1, "datacast-demo", name)):
            with self.subTest(words):
                said = self.command(*words, status=status).stderr
                self.assertIn(r"a\x1b[2j\x0a\xff", said.lower())

    def test_suspects_are_shown_and_can_be_dropped(self):
        stats = {"frames": 1, "packets": 2, "payload_bytes": 3, "drops": {}}
        self.assertNotIn("suspect", common.summary(stats))
        self.assertIn(", 4 suspect, ", common.summary({**stats, "suspect_packets": 4}))
        for program in "datacast-rx", "datacast-modem":
            self.assertIn("--drop-suspects", self.command(program, "--help").stdout)


if __name__ == "__main__":
    gr_unittest.main()
