// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/rohc/config.h>

#include "rohc/format.h"

namespace gr::datacast::rohc {

void compressor_config::describe(option_set& options)
{
    options.integer(
        "contexts", contexts, 1, max_contexts,
        "ROHC: how many flows are compressed at once. Above 16, CIDs are large.");
    options.integer(
        "refresh_packets", refresh_packets, 1, 1 << 30,
        "ROHC: a new receiver can join a flow within this many of its packets.");
    options.real("refresh_ms", refresh_ms, 1, 3600e3,
                 "ROHC on live input: it can also join within this time.");
    options.list("rtp_port", rtp_port,
                 "ROHC: the UDP destination ports that carry RTP. By default RTP is "
                 "recognised on any.");
}

void sender_config::describe(option_set& options)
{
    options.flag(
        "compress", compress,
        "Compress headers with ROHC, losslessly. The receiver needs `decompress`.");
    compressor_config::describe(options);
}

} // namespace gr::datacast::rohc
