// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "t2/frame_plan.h"

#include <gnuradio/block.h>

/// What makes gr-dtv's DVB-T2 chain announce what it carries.
namespace gr::datacast::blocks {

/// The first block goes before the chain. It reads the headers of unpacked frames of
/// `kbch` bits, and fills the last T2 frame with idle ones. The second goes behind
/// gr-dtv's frame mapper, and replaces its L1 cells with ones that say what those headers
/// say.
std::pair<gr::block_sptr, gr::block_sptr> make_t2_signalling(const t2::frame_plan& plan,
                                                             std::size_t kbch);

} // namespace gr::datacast::blocks
