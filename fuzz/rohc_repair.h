// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rohc/flow.h"

#include <map>

namespace gr::datacast::fuzz {

/// Puts right the CRCs of ROHC packets. They cover the header as it is after
/// decompression, so this follows each flow as a decompressor would that doubts nothing.
class rohc_repair
{
public:
    explicit rohc_repair(bool large_cids) : d_large_cids(large_cids) {}

    void mend(mutable_bytes packet);
    /// The decompressor has been given this by a table.
    void take(const rohc::signalled_context& given);

private:
    struct context {
        rohc::flow flow;
        rohc::moving_fields fields;
        rohc::list_memories lists = rohc::list_memories(rohc::max_ip_headers + 1);
        bool is_whole = false;

        void read_dynamic_chain(byte_reader& reader);
        void learn();
    };

    void mend_segment(mutable_bytes packet);
    static void mend_refresh(context& known,
                             std::uint8_t type,
                             mutable_bytes packet,
                             byte_reader rest);
    void mend_compressed(context& known,
                         std::uint8_t& first,
                         mutable_bytes packet,
                         byte_reader rest);

    const bool d_large_cids;
    std::map<std::uint32_t, context> d_contexts;
    rohc::flow d_spare;
    bytes d_header;
    std::uint32_t d_segment_crc = ~0U;
};

} // namespace gr::datacast::fuzz
