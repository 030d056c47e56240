// SPDX-License-Identifier: GPL-3.0-or-later
// The links that live in a transport stream.
#include "registry.h"

#include <gnuradio/datacast/mpe/codec.h>
#include <gnuradio/datacast/stream/codec.h>
#include <gnuradio/datacast/ule/codec.h>

namespace gr::datacast::cli {
namespace {

// It comes first, so that `inspect` takes it for a multiplex with none of the others.
const registration ts_link(link{
    .name = "ts",
    .order = 20,
    .decoder = recipe_for<link_decoder, ts::decoder, ts::receiver_config>,
    .probe = in_transport_stream<ts::content::unknown>,
    .dissector = "mp2t" });

const registration mpe_link(link{
    .name = "mpe",
    .order = 30,
    .encoder = recipe_for<link_encoder, mpe::encoder, mpe::encoder_config>,
    .decoder = recipe_for<link_decoder, mpe::decoder, mpe::decoder_config>,
    .probe = in_transport_stream<ts::content::mpe>,
    .dissector = "mp2t" });

const registration ule_link(link{
    .name = "ule",
    .order = 40,
    .encoder = recipe_for<link_encoder, ule::encoder, ule::encoder_config>,
    .decoder = recipe_for<link_decoder, ule::decoder, ule::decoder_config>,
    .probe = in_transport_stream<ts::content::ule>,
    .dissector = "mp2t" });

const registration stream_link(link{
    .name = "stream",
    .order = 60,
    .encoder = recipe_for<link_encoder, stream::encoder, stream::encoder_config>,
    .decoder = recipe_for<link_decoder, stream::decoder, stream::decoder_config>,
    .probe = in_transport_stream<ts::content::stream>,
    .dissector = "mp2t",
    .carries_bytes = true });

} // namespace
} // namespace gr::datacast::cli
