// SPDX-License-Identifier: GPL-3.0-or-later
#include "registry.h"

#include <gnuradio/datacast/gse/decoder.h>
#include <gnuradio/datacast/gse/encoder.h>

namespace gr::datacast::cli {
namespace {

const registration gse_link(link{
    .name = "gse",
    .order = 10,
    .encoder = recipe_for<link_encoder, gse::encoder, gse::encoder_config>,
    .decoder = recipe_for<link_decoder, gse::decoder, gse::decoder_config>,
    .probe = [](specimen& input) { return input.frames().gse; },
    .is_foreign = [](specimen& input) { return input.frames().is_foreign; },
    .is_outermost = [](specimen& input) { return input.frames().is_outermost; } });

} // namespace
} // namespace gr::datacast::cli
