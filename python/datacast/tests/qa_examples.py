# SPDX-License-Identifier: GPL-3.0-or-later
"""Compiles each example flowgraph with grcc, and runs those that need no radio."""

import shutil
import sys
from pathlib import Path

import yaml
from gnuradio import gr_unittest

from qa_support import LinkCase

EXAMPLES = Path(__file__).parents[3] / "examples"
NEEDS_MORE = "uhd_", "soapy_", "zeromq_", "datacast_net_interface", "datacast_radio_"
# Closes a Qt example's window once its monitor has something to plot.
RUN_QT = """import importlib, sys
from PyQt5 import Qt
example = importlib.import_module(sys.argv[1])
def look():
    for window in Qt.QApplication.topLevelWidgets():
        if hasattr(window, "monitor") and window.monitor.stats()["reports"] > 4:
            window.monitor.widget().refresh()
            plots = sorted(window.monitor.widget()._curves)
            # A receiver's reports may come first.
            if "Throughput" in str(plots) or window.monitor.stats()["reports"] > 100:
                print("plotted", plots, flush=True)
                window.close()
class Watched(getattr(example, sys.argv[1])):
    def __init__(self, *args, **keywords):
        super().__init__(*args, **keywords)
        self.watch = Qt.QTimer(self, timeout=look)
        self.watch.start(200)
sys.argv[1:] = []
example.main(Watched)"""


class Examples(LinkCase):
    def test_each_compiles_and_runs(self):
        paths = sorted(EXAMPLES.glob("*.grc"))
        self.assertGreater(len(paths), 10)
        shutil.copy(EXAMPLES / "packets.pcap", self.folder)
        self.command("env", f"HOME={self.folder}", "grcc", "-o", ".", *paths)
        for path in paths:
            with self.subTest(path.name):
                graph = yaml.safe_load(path.read_text())
                options = graph["options"]["parameters"]
                script = self.folder / f"{options['id']}.py"
                compile(script.read_text(), script, "exec")
                if any(block["id"].startswith(NEEDS_MORE) for block in graph["blocks"]):
                    continue
                if options["generate_options"] == "no_gui":
                    self.command(sys.executable, script)
                else:
                    result = self.command("env", f"HOME={self.folder}", "xvfb-run", "-a",
                                          sys.executable, "-c", RUN_QT, script.stem)
                    self.assertIn("Throughput", result.stdout)
                    self.assertNotIn("Traceback", result.stderr)
        self.assertEqual(self.packets_of("gse_loopback.pcap"), self.packets_of("packets.pcap"))

    def test_the_sample_capture_is_the_one_that_the_demo_makes(self):
        from gnuradio.datacast._programs import demo
        demo.write_sample(self.folder / "made")
        self.assertEqual((self.folder / "made").read_bytes(),
                         (EXAMPLES / "packets.pcap").read_bytes())


if __name__ == "__main__":
    gr_unittest.main()
