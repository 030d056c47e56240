// SPDX-License-Identifier: GPL-3.0-or-later
#include "soak.h"
#include <gnuradio/datacast/tlv/codec.h>

namespace gr::datacast::soak {
namespace {

link tlv_link(const char* name, const tlv::encoder_config& config)
{
    // A frame is one packet. After a gap, a compressed flow waits for its full header.
    return { .name = name,
             .encoder = [config] { return std::make_unique<tlv::encoder>(config); },
             .decoder =
                 [] {
                     return std::make_unique<tlv::decoder>(
                         tlv::decoder_config{ .drop_suspects = true });
                 },
             .extra_loss =
                 config.compress ? static_cast<unsigned>(config.refresh_packets) : 0 };
}

const registration tlv_plain(tlv_link("tlv", {}));
const registration tlv_compressed(tlv_link("tlv_hcfb", { .compress = true }));

} // namespace
} // namespace gr::datacast::soak
