// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/bbframe/config.h>

#include "bbframe/source.h"

namespace gr::datacast::bbframe {

const text_list& container_names()
{
    static const text_list names{ "auto", "padded", "unpadded", "bits", "b8",   "l2",
                                  "l3",   "l4",     "prefix",   "ts",   "t2mi", "bare" };
    return names;
}

void writer_config::describe(option_set& options)
{
    options.choice("standard", standard, { "s2", "t2" }, "DVB-S2 with S2X, or DVB-T2.");
    options.choice("frame", frame, { "normal", "short", "medium" }, "The FECFRAME size.");
    options.text("modcod", modcod,
                 "Modulation and code rate, such as qpsk1/2 or 8psk3/4.");
    options.choice("rolloff", rolloff, { "0.35", "0.25", "0.2", "0.15", "0.1", "0.05" },
                   "The roll-off that DVB-S2 headers announce.");
    options.integer("stream_id", stream_id, 0, 255,
                    "The ISI or PLP. Without one, the carrier has a single stream.");
    options.flag("hem", hem,
                 "GSE-HEM: slice packets at frame ends, with no added header.");
    options.flag("field_crc", field_crc, "End each data field with a CRC-32.");
    options.choice("container", container, container_names(),
                   "What to wrap frames in; auto is padded.");
    options.flag("pilots", pilots,
                 "The carrier has pilots; the l2, l3 and l4 containers say so.");
    options.integer("pid", pid, 0x0010, 0x1FFE, "The PID of the ts and t2mi containers.");
    t2_frame.describe(options);
    network.describe(options);
}

void reader_config::describe(option_set& options)
{
    options.choice("container", container, container_names(),
                   "What the frames are wrapped in; auto detects it.");
    options.integer("prefix_bytes", prefix_bytes, 0, 1024,
                    "Bytes to skip before each frame, or before each datagram if a frame "
                    "comes in several.");
    options.integer(
        "pid", pid, 0, 0x1FFE,
        "The PID of the ts and t2mi containers. By default the first that has frames.");
    options.list("stream_id", stream_id,
                 "The ISIs or PLPs to take. Empty takes all. A carrier with a single "
                 "stream always passes.");
}

} // namespace gr::datacast::bbframe
