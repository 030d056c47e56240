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
             .decoder = [] { return std::make_unique<gse::decoder>(); } };
}

const registration gse_plain(gse_link("gse", {}));
const registration gse_hem(gse_link("gse_hem", { .hem = true }));

} // namespace
} // namespace gr::datacast::soak
