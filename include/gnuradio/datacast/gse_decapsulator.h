// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/block.h>
#include <gnuradio/datacast/gse/decoder.h>

namespace gr::datacast {

/// GSE in baseband frames, in any container, to packets.
///
/// In: a byte stream, `frames`. Out: `pdus`, `stats`. The setters are those of
/// gse::decoder, and may be called from any thread.
class gse_decapsulator : virtual public monitored_block
{
public:
    using sptr = std::shared_ptr<gse_decapsulator>;

    static sptr make(const gse::decoder_config& config = {},
                     const receiver_block_config& block = {});

    virtual void set_label(const text_list& label) = 0;
    virtual void set_stream_id(const text_list& stream_id) = 0;

    /// The streams seen so far.
    virtual report describe() const = 0;
    virtual report resolve(const std::string& address) const = 0;
};

} // namespace gr::datacast
