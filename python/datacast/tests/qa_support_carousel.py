# SPDX-License-Identifier: GPL-3.0-or-later
"""What the tests of carousels share."""

import os
import random
import subprocess

from qa_support import LinkCase

SITE = {"index.html": b"<p>hello</p>" * 40, "img/logo.png": random.Random(1).randbytes(30000),
        "img/empty": b""}


def ts_packets(stream):
    return [stream[at:at + 188] for at in range(0, len(stream), 188)]


def pid_of(packet):
    return (packet[1] & 0x1F) << 8 | packet[2]


class CarouselCase(LinkCase):
    def plant(self, files, name="in"):
        """Writes a folder. None stands for an empty directory."""
        (self.folder / name).mkdir(exist_ok=True)
        for path, content in files.items():
            target = self.folder / name / path
            target.parent.mkdir(parents=True, exist_ok=True)
            if content is None:
                target.mkdir()
            else:
                target.write_bytes(content)
        return str(self.folder / name)

    def tree(self, name="out"):
        """The reverse of plant()."""
        top = self.folder / name
        found = {}
        for parent, directories, files in os.walk(top):
            here = top / parent
            if not directories and not files and here != top:
                found[str(here.relative_to(top))] = None
            for file in files:
                found[str((here / file).relative_to(top))] = (here / file).read_bytes()
        return found

    def assert_tree(self, files, name="out"):
        found = self.tree(name)
        self.assertEqual(sorted(found), sorted(files))
        self.assertEqual([path for path in files if found[path] != files[path]], [])

    def pack(self, files, *flags):
        self.datacast("carousel", "pack", *flags, self.plant(files), "sent.ts")
        return (self.folder / "sent.ts").read_bytes()

    def unpack(self, stream, *flags, to="out", status=0):
        (self.folder / "heard.ts").write_bytes(stream)
        return self.datacast("carousel", "unpack", *flags, "heard.ts", to, status=status).stderr

    def launch(self, *words, **keywords):
        process = self.enterContext(subprocess.Popen(words, cwd=self.folder, **keywords))
        self.addCleanup(process.kill)
        return process
