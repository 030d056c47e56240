// SPDX-License-Identifier: GPL-3.0-or-later
#include "registry.h"

#include <gnuradio/datacast/alp/codec.h>

namespace gr::datacast::cli {
namespace {

// ALP has no sync word or checksum, so any other link's claim is the better one.
const registration alp_link(link{
    .name = "alp",
    // Before the TS links, as TLV is.
    .order = 14,
    .encoder = recipe_for<link_encoder, alp::encoder, alp::encoder_config>,
    .decoder = recipe_for<link_decoder, alp::decoder, alp::decoder_config>,
    .probe = [](specimen& input) {
        return input.is_only_ts() ? match::no : alp::probe(input.window());
    } });

} // namespace
} // namespace gr::datacast::cli
