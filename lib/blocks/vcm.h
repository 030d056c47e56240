// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::datacast::blocks {

/// What to do with the frames of one MODCOD.
struct frame_chain {
    std::string modcod;
    /// The bytes of a frame at the input.
    std::size_t size;
    /// Blocks of gr-dtv, in order, that are in no flowgraph.
    std::vector<gr::block_sptr> blocks;
};

/// A part of the VCM modulator. It takes frames with `modcod` tags, passes each through
/// the chain of its MODCOD, and tags the result. Without tags, all go through the first.
/// When the input ends, `tail` zeros follow the last frame.
gr::block_sptr make_chain_switch(const std::string& name,
                                 const std::vector<frame_chain>& chains,
                                 std::size_t tail);

} // namespace gr::datacast::blocks
