// SPDX-License-Identifier: GPL-3.0-or-later
#include "soak.h"
#include <gnuradio/datacast/gse/decoder.h>
#include <gnuradio/datacast/gse/encoder.h>

namespace gr::datacast::soak {
namespace {

link gse_link(const char* name, const bbframe::writer_config& framing)
{
    return { .name = name,
             .encoder =
                 [framing] {
                     return std::make_unique<gse::encoder>(
                         gse::encoder_config{ framing });
                 },
             .decoder =
                 [] {
                     return std::make_unique<gse::decoder>(
                         gse::decoder_config{ .drop_suspects = true });
                 } };
}

const registration gse_plain(gse_link("gse", {}));
const registration gse_hem(gse_link("gse_hem", { .hem = true }));

const registration gse_rohc(link{
    .name = "gse_rohc",
    .encoder =
        [] {
            return std::make_unique<gse::encoder>(gse::encoder_config{
                .compression = { { .refresh_packets = 64 }, true } });
        },
    .decoder =
        [] {
            return std::make_unique<gse::decoder>(
                gse::decoder_config{ .decompress = true });
        },
    // Each of the four flows may have to wait for its refresh.
    .extra_loss = 4 * 64 });

} // namespace
} // namespace gr::datacast::soak
