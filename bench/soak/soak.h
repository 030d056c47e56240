// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/link.h>
#include <gnuradio/datacast/core/options.h>

#include <memory>

namespace gr::datacast::soak {

/// A link to soak with IPv4 UDP packets. Each frame is one push into the decoder.
struct link {
    const char* name;
    std::function<std::unique_ptr<link_encoder>()> encoder;
    /// Nobody tells it of the losses, so it has to drop suspects where the link has no
    /// CRC.
    std::function<std::unique_ptr<link_decoder>()> decoder;
    /// What a lost frame may cost beyond the packets that end in it: as a rule, the one
    /// that it begins.
    unsigned extra_loss = 1;
    /// Takes the place of all the above on a link that carries no packets. It adds the
    /// checks that failed to `failures`.
    report (*own_trial)(std::int64_t count, bool damage, text_list& failures) = nullptr;
};

struct registration {
    explicit registration(const link& entry);
};

} // namespace gr::datacast::soak
