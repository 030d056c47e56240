# SPDX-License-Identifier: GPL-3.0-or-later
"""For tests that need a network of their own. They run in an empty namespace."""

import os
import subprocess
import sys
import unittest

from gnuradio import gr_unittest

from qa_support import LinkCase

ISOLATED = "DATACAST_TEST_NAMESPACE"


@unittest.skipUnless(os.environ.get(ISOLATED), "needs the right to make namespaces and interfaces")
class NamespaceCase(LinkCase):
    def setUp(self):
        super().setUp()
        self.ip("link set lo up")

    def ip(self, words, there=()):
        return self.command(*there, "ip", *words.split()).stdout

    def namespace(self):
        """Makes another. Returns its process id, and the words that run a command there."""
        holder = self.spawn("unshare", "-n", "sh", "-c", "echo; exec sleep 600")
        holder.stdout.readline()
        return holder.pid, ("nsenter", "-n", "-t", str(holder.pid))

    def wait_for_interface(self, program):
        def is_attached():
            self.assertIsNone(program.poll())
            files = f"/proc/{program.pid}/fdinfo"
            return subprocess.call(["grep", "-qrs", "^iff:.*[0-9]", files]) == 0
        self.wait_until(is_attached)


def main():
    trial = ["unshare", "-n", "ip", "tuntap", "add", "trial", "mode", "tun"]
    if ISOLATED not in os.environ and subprocess.run(trial, capture_output=True).returncode == 0:
        os.execvpe("unshare", ["unshare", "-n", sys.executable, "-B", *sys.argv],
                   {**os.environ, ISOLATED: "1"})
    gr_unittest.main()
