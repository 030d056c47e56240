// SPDX-License-Identifier: GPL-3.0-or-later
#include "soak.h"
#include <gnuradio/datacast/alp/codec.h>

namespace gr::datacast::soak {
namespace {

link alp_link(const char* name, const alp::carrier_config& carrier)
{
    return { .name = name,
             .encoder =
                 [carrier] {
                     return std::make_unique<alp::encoder>(
                         alp::encoder_config{ carrier });
                 },
             .decoder =
                 [carrier] {
                     return std::make_unique<alp::decoder>(alp::decoder_config{
                         .carrier = carrier, .drop_suspects = true });
                 },
             .extra_loss = carrier.baseband_bytes() ? 1U : 0U };
}

const registration alp_bare(alp_link("alp", {}));
const registration alp_baseband(alp_link("alp_baseband", { .code_rate = "8/15" }));

const registration alp_rohc(link{
    .name = "alp_rohc",
    .encoder =
        [] {
            return std::make_unique<alp::encoder>(
                alp::encoder_config{ .carrier = { .code_rate = "8/15" },
                                     .compression = { { .refresh_packets = 64 }, true },
                                     .adaptation_mode = 2 });
        },
    .decoder =
        [] {
            return std::make_unique<alp::decoder>(
                alp::decoder_config{ .carrier = { .code_rate = "8/15" },
                                     .decompress = true,
                                     .drop_suspects = true });
        },
    // Each of the four flows may have to wait for its refresh.
    .extra_loss = 4 * 64 });

} // namespace
} // namespace gr::datacast::soak
