// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/bbframe/packer.h>
#include <gnuradio/datacast/block.h>

namespace gr::datacast {

/// Baseband frames, in any container, to their GSE packets or their bytes.
///
/// In: a byte stream, `frames`. Out: the payload as a byte stream, `pdus`, `frames` (each
/// frame out of its container), `stats`. Where frames are missing, the payload has the
/// tag or key `gap`.
class bbframe_unpacker : virtual public monitored_block
{
public:
    using sptr = std::shared_ptr<bbframe_unpacker>;

    static sptr make(const bbframe::unpacker_config& config = {},
                     const receiver_block_config& block = {});

    /// The streams seen so far.
    virtual report describe() const = 0;
};

} // namespace gr::datacast
