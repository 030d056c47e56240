// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/dsmcc/codec.h>

#include "dsmcc/service.h"

namespace gr::datacast::dsmcc {

encoder::encoder(const encoder_config& config, const file_tree& files)
    : encoder(config.multiplex, [&](counters&) {
          return std::make_unique<dsmcc::service>(
              config,
              surroundings{ config.multiplex.bit_rate, config.multiplex.language },
              to_blobs(files));
      })
{
}

encoder::encoder(const ts::multiplex_config& config, const carousel_maker& make)
    : ts::encoder(config, make), d_carousel(static_cast<dsmcc::service&>(first_service()))
{
}

void encoder::update(const file_tree& files)
{
    d_carousel.send(d_carousel.prepare(to_blobs(files)));
}

void encoder::cancel() { d_carousel.cancel(); }

std::optional<frame_view> encoder::pull(demand wanted, timestamp now)
{
    // A carousel that ends needs no null packets after it, and waits for no input.
    const bool was_idle = d_carousel.is_idle();
    const bool ends = was_idle || (wanted == demand::always && !endless());
    const auto frame = ts::encoder::pull(ends ? demand::flush : wanted, now);
    d_finished = was_idle && !frame;
    return frame;
}

bool encoder::endless() const { return d_carousel.endless(); }

} // namespace gr::datacast::dsmcc
