// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/pdu.h"
#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>

#include <deque>

namespace gr::datacast::blocks {

/// Holds the tags of bytes that still wait for a block's output stream.
class origin_tags
{
public:
    /// For the byte that has `waiting` bytes before it.
    void add(std::size_t waiting, const frame_origin& origin)
    {
        d_tags.emplace_back(d_written + waiting, origin);
    }

    /// Call it from work, which is about to return `size` bytes.
    void write(gr::block& block, std::size_t size)
    {
        for (; !d_tags.empty() && d_tags.front().first < d_written + size;
             d_tags.pop_front()) {
            gr::tag_t tag;
            tag.offset = block.nitems_written(0) + d_tags.front().first - d_written;
            for_each_fact(d_tags.front().second,
                          [&](const pmt::pmt_t& name, const pmt::pmt_t& value) {
                              tag.key = name;
                              tag.value = value;
                              block.detail()->add_item_tag(0, tag);
                          });
        }
        d_written += size;
    }

private:
    std::deque<std::pair<std::uint64_t, frame_origin>> d_tags;
    /// Not the stream's own count, which starts again with a new buffer.
    std::uint64_t d_written = 0;
};

} // namespace gr::datacast::blocks
