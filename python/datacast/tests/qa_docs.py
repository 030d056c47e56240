# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual says what the product does."""

import re
import sys

from gnuradio import gr_unittest

import qa_support_docs as docs
from qa_support import LinkCase
from qa_support_docs import PAGES, ROOT


class Comparison(LinkCase):
    PRINTED = "120 packets\nlink: gse\ntime=41.2 ms, 3 lost\nend\n"

    def test_only_what_is_marked_may_vary(self):
        for shown in (self.PRINTED, "...\nlink: gse\n...\n", "...\n" + self.PRINTED,
                      "120 packets\n...\ntime=~7 ms, 3 lost\nend\n", "120 ...\n...\n"):
            self.assertTrue(docs.agrees(shown, self.PRINTED), shown)
        for shown in ("", "...\n", "121 packets\n...\n", "120 packets\n", "...\nlink: gs\n...\n",
                      "link: gse\n...\n", "...\ntime=~7 ms, 4 lost\nend\n", "...\nlink: ~1\n...\n",
                      "...\nend\n...\nlink: gse\n...\n", self.PRINTED + "more\n", "120 ...\n"):
            self.assertFalse(docs.agrees(shown, self.PRINTED), shown)

    def test_refreshing_keeps_the_marks(self):
        self.assertEqual(docs.refreshed("", self.PRINTED), self.PRINTED)
        self.assertEqual(docs.refreshed("99 packets\n...\ntime=~7 ms, 4 lost\n...\n", self.PRINTED),
                         "120 packets\n...\ntime=~41.2 ms, 3 lost\n...\n")

    def test_a_wrong_page_is_found_and_mended(self):
        page = self.folder / "page.md"
        text = "```sh\ndatacast inspect packets.pcap || echo $?\n```\n\n```output\n...\n{}\n```\n"
        page.write_text(text.format(0))
        docs.prepare(self.folder)
        (block, printed), = docs.outputs(page.read_text(), self.folder)
        self.assertFalse(docs.agrees(block[2], printed))
        self.command(sys.executable, "-B", docs.__file__, page)
        self.assertEqual(page.read_text(), text.format(1))

    def test_a_failed_command_and_output_without_a_command_are_errors(self):
        for text in "```sh\nfalse | cat\n```\n", "```console\nls\n```\n```output\nfile\n```\n":
            with self.assertRaises(AssertionError):
                list(docs.outputs(text, self.folder))

    def test_a_flag_that_does_not_exist_is_found(self):
        self.assertEqual(docs.unknown_flags(
            "sudo datacast-tx --gain 3 \\\n --gian 3 a b | mpv --fs -\n"
            "datacast encap --link mpe --no-psi --hem a b"), ["--gian", "--hem"])


class Manual(LinkCase):
    def test_commands_print_what_the_pages_show(self):
        count = 0
        for number, page in enumerate(PAGES):
            with self.subTest(page=page.name):
                docs.prepare(folder := self.folder / str(number))
                for block, printed in docs.outputs(page.read_text(), folder):
                    count += 1
                    self.assertTrue(docs.agrees(block[2], printed),
                                    f"the page shows\n{block[2]}but this was printed\n{printed}"
                                    "If that is right, run scripts/reference.")
        self.assertGreater(count, 40)

    def test_commands_that_cannot_be_run_have_flags_that_exist(self):
        for page in PAGES:
            for language, code in docs.BLOCK.findall(page.read_text()):
                if language == "console":
                    self.assertEqual(docs.unknown_flags(code), [], page.name)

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
        moved = {"ts/config.h": "mux", "ts/encoder.h": "mux", "ts/decoder.h": "demux",
                 "s2/receiver.h": "io"}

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
