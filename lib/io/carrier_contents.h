// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/bytes.h>
#include <gnuradio/datacast/core/report.h>

#include <map>
#include <optional>

namespace gr::datacast::s2 {

/// What the baseband frames of one carrier hold.
class carrier_contents
{
public:
    void add(bytes_view frame);
    /// Any of "transport", "gse" and "generic". None if all frames were empty.
    report::list names() const;

private:
    struct generic_stream {
        bool shows_gse() const;

        /// Frames are examined by the batch, since a GSE packet may span several.
        std::vector<std::uint8_t> batch;
        bool is_gse = false;
    };

    bool d_has_transport = false;
    std::map<std::optional<std::uint8_t>, generic_stream> d_streams;
};

} // namespace gr::datacast::s2
