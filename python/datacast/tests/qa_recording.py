# SPDX-License-Identifier: GPL-3.0-or-later
"""The readers of recordings, on damaged files. fuzz/recordings.py looks for more."""

import json

from gnuradio import gr_unittest
from gnuradio.datacast import _recording

from qa_support import LinkCase


class SigmfMetadata(LinkCase):
    def open(self, key, value):
        (self.folder / "x.sigmf-data").write_bytes(bytes(8))
        meta = self.folder / "x.sigmf-meta"
        meta.write_text(json.dumps({"global": {"core:datatype": "cf32_le", key: value}}))
        return _recording.Reader(str(meta))

    def test_a_sample_rate_is_a_number_that_a_float_can_hold(self):
        self.assertEqual(self.open("core:sample_rate", 10 ** 6).sample_rate, 1e6)
        for rate in 10 ** 400, True:
            with self.assertRaisesRegex(OSError, "x.sigmf-meta .*core:sample_rate"):
                self.open("core:sample_rate", rate)

    def test_an_impossible_dataset_is_blamed_on_the_metadata(self):
        (self.folder / "é 1.dat").write_bytes(bytes(8))
        self.assertEqual(self.open("core:dataset", "é 1.dat").progress(), 0)
        for name in "a\0", "\ud800", "\x1b[2J", "":
            with self.assertRaisesRegex(OSError, "x.sigmf-meta .*core:dataset"):
                self.open("core:dataset", name)


if __name__ == "__main__":
    gr_unittest.main()
