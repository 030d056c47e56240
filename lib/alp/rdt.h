// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rohc/compressor.h"

#include <gnuradio/datacast/alp/config.h>

/// The ROHC-U Description Table (A/330, 7.1.2).
namespace gr::datacast::alp {

struct rdt {
    std::uint8_t plp = 0, max_cid = 0;
    /// 1 to 3.
    std::uint8_t adaptation_mode = 1;
    /// Views of the table.
    std::vector<rohc::signalled_context> contexts;

    /// Returns false if the table is cut short.
    bool read(bytes_view table);
    report describe() const;
};

/// Compresses an encoder's UDP flows, and makes their table.
class rdt_sender
{
public:
    /// Throws config_error.
    explicit rdt_sender(const encoder_config& config);

    /// The signalling header and the table, valid until the next call.
    bytes_view table();

    rohc::compressor compressor;

private:
    std::uint8_t d_plp, d_mode, d_version = 0;
    bytes d_table, d_last;
};

} // namespace gr::datacast::alp
