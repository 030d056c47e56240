# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual says what the product does."""

import re
import shutil
import sys
from pathlib import Path

from gnuradio import gr_unittest

from qa_support import LinkCase

ROOT = Path(__file__).parents[3]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


class Manual(LinkCase):
    def test_each_pages_commands_and_snippets_run(self):
        top, count = self.folder, 0
        for number, page in enumerate(PAGES):
            self.folder = top / str(number)
            self.folder.mkdir()
            shutil.copy(ROOT / "examples/packets.pcap", self.folder)
            for language, code in re.findall(r"(?ms)^```(sh|python)\n(.*?)^```", page.read_text()):
                with self.subTest(page=page.name, code=code[:60]):
                    count += 1
                    self.command(*(("bash", "-eo", "pipefail") if language == "sh"
                                   else (sys.executable,)), "-c", code)
        self.assertGreater(count, 20)

    def test_links_lead_somewhere(self):
        for page in PAGES:
            for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
                target = page.parent / path if path else page
                self.assertTrue(target.exists(), f"{page.name}: {path}")
                if anchor:
                    headings = re.findall(r"(?m)^#+ (.*)", target.read_text().lower())
                    self.assertIn(anchor, [re.sub(r"[^\w -]", "", heading).replace(" ", "-")
                                           for heading in headings], page.name)

    def test_the_tests_that_conformance_tables_name_exist(self):
        source = "".join(path.read_text() for top in ("lib", "python")
                         for path in (ROOT / top).rglob("qa_*.*"))
        for page in (ROOT / "docs/conformance").glob("*.md"):
            names = re.findall(r"[`.](\w+_\w+_\w+_\w+)`", page.read_text())
            self.assertTrue(names, page.name)
            self.assertEqual([name for name in names if name not in source], [], page.name)

    def test_generated_pages_are_current(self):
        self.command(sys.executable, "-B", ROOT / "cmake/make_reference.py", ".")
        for name in "blocks.md", "troubleshooting.md":
            self.assertTrue((self.folder / name).read_text() == (ROOT / "docs" / name).read_text(),
                            "run scripts/reference")

    def test_includes_point_one_way(self):
        table = (ROOT / "docs/architecture.md").read_text().split("## Layers")[1].split("##")[0]
        level = {folder: index for index, cell in enumerate(re.findall(r"(?m)^\| (`[^|]*)", table))
                 for folder in re.findall(r"\w+", cell)}
        # These public headers stay where they were released, though their code has moved.
        moved = {"ts/config.h": "mux", "ts/encoder.h": "mux", "ts/decoder.h": "demux"}

        def home(name):
            return moved.get(name, name.split("/")[0])

        for path in [*ROOT.glob("lib/*/*"), *ROOT.glob("include/gnuradio/datacast/*/*")]:
            own = home(f"{path.parent.name}/{path.name}")
            if own != "testing" and not path.name.startswith("qa_"):
                text = path.read_text()
                for name in re.findall(r'#include (?:"|<gnuradio/datacast/)(\w+/[\w.]+)', text):
                    self.assertTrue(home(name) == own or level[home(name)] < level[own],
                                    f"{path} includes {name}")
                if level[own] < level["io"]:
                    self.assertNotRegex(text, "#include <boost/", path)


if __name__ == "__main__":
    gr_unittest.main()
