// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/s2/config.h>

namespace gr::datacast::s2 {

void receiver_config::describe(option_set& options)
{
    options.list("modcods", modcods,
                 "Take only frames of these MODCODs; by default all.");
    options.choice("frame", frame, { "any", "normal", "short" },
                   "Take only frames of this size.");
    options.integer("gold_code", gold_code, 0, 262141,
                    "The sender's scrambling sequence, or auto to have it found.");
    options.real("carrier_offset", carrier_offset, -1e12, 1e12,
                 "Where the carrier lies in the samples, in Hz. It is found within a "
                 "fifth of the symbol rate of that.");
    options.integer("threads", threads, 1, 64,
                    "How many threads share the work. Frames keep their order.");
}

} // namespace gr::datacast::s2
