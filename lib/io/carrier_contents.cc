// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/carrier_contents.h"

#include "gse/probe.h"
#include <gnuradio/datacast/bbframe/header.h>

#include <algorithm>

namespace gr::datacast::s2 {
namespace {

/// More than two of the largest frames.
constexpr std::size_t contents_batch_bytes = 1 << 14;

} // namespace

bool carrier_contents::generic_stream::shows_gse() const
{
    return is_gse || gse::examine(batch, {}).gse == match::certain;
}

void carrier_contents::add(bytes_view frame)
{
    const auto header = bbframe::header::parse(frame);
    if (!header || header->dfl == 0)
        return;
    if (header->type == bbframe::stream_type::transport) {
        d_has_transport = true;
        return;
    }
    const auto used = frame.first(
        std::min(frame.size(), bbframe::header::size + (header->dfl + 7) / 8));
    // What is all padding is as idle as an empty frame.
    if (std::ranges::all_of(used.subspan(bbframe::header::size),
                            [](auto byte) { return byte == 0; }))
        return;
    auto& stream = d_streams[header->stream_id];
    if (stream.is_gse)
        return;
    stream.batch.insert(stream.batch.end(), used.begin(), used.end());
    if (stream.batch.size() >= contents_batch_bytes) {
        stream.is_gse = stream.shows_gse();
        stream.batch.clear();
    }
}

report::list carrier_contents::names() const
{
    bool has_gse = false, has_other = false;
    for (const auto& [id, stream] : d_streams)
        (stream.shows_gse() ? has_gse : has_other) = true;
    report::list all;
    for (const auto& [has, name] :
         { std::pair(d_has_transport, "transport"), std::pair(has_gse, "gse"),
           std::pair(has_other, "generic") })
        if (has)
            all.emplace_back(name);
    return all;
}

} // namespace gr::datacast::s2
