// SPDX-License-Identifier: GPL-3.0-or-later
#include "bbframe/slicing.h"

#include "core/crc.h"

namespace gr::datacast::bbframe {

bool ends_in_crc(bytes_view head, bytes_view field)
{
    const std::uint32_t starts[] = { crc32_start, crc32(head, 0), crc32(head), 0 };
    return field.size() >= crc32_size && std::ranges::any_of(starts, [&](auto start) {
               return crc32(field, start) == 0;
           });
}

void slicer::begin(mutable_bytes field)
{
    d_field = byte_writer(field);
    d_syncd = header::no_start;
    send_carried();
}

void slicer::send_carried()
{
    const auto size = std::min(carried(), remaining());
    d_field.put(bytes_view(d_carry).subspan(d_carry_sent, size));
    d_carry_sent += size;
}

deslicer::parts deslicer::split(const frame& frame, counters& drops)
{
    const auto field = frame.data_field;
    if (!frame.header.hem) {
        abandon(drop::slice_mismatch, drops);
        return { .rest = field, .continues = frame.bare };
    }
    d_spans_gap = !d_partial.empty() && (d_spans_gap || frame.gap);
    if (field.empty())
        return { .continues = !d_partial.empty() && !d_spans_gap };

    const auto syncd = frame.header.syncd;
    const std::size_t tail = syncd == header::no_start ? field.size() : syncd / 8;
    if (syncd != header::no_start && (syncd % 8 != 0 || tail > field.size())) {
        abandon(drop::slice_mismatch, drops);
        drops.count(drop::bad_syncd);
        return { .shows_loss = true };
    }

    if (d_echoes.is_like_last(field) && !frame.verified && !frame.gap &&
        !is_continued_by(field.first(tail), syncd != header::no_start)) {
        drops.count(drop::repeated_frame);
        return { .continues = true };
    }
    parts result{ .rest = field.subspan(tail) };
    if (d_partial.empty()) {
        result.shows_loss = tail > 0;
        drops.count(drop::orphan_slice, result.shows_loss);
        return result;
    }
    d_repeat.append_to(d_partial, field.first(tail));
    const auto size = gse_packet_size(d_partial);
    if (d_repeat.size() > 0 && d_partial.size() == size + d_repeat.size()) {
        drops.count(drop::repeated_frame);
        d_repeat.take_out_of(d_partial);
    }
    if (d_partial.size() == size) {
        std::swap(d_partial, d_joined);
        d_partial.clear();
        result.joined = d_joined;
        result.head_size = d_head_size;
        result.spans_gap = d_spans_gap;
    } else if (d_partial.size() > size + d_repeat.size() || syncd != header::no_start) {
        abandon(drop::slice_mismatch, drops);
        result.shows_loss = true;
        return result;
    }
    result.continues = !d_spans_gap;
    return result;
}

bool deslicer::is_continued_by(bytes_view tail, bool must_end) const
{
    if (d_partial.size() < gse_word_size)
        return tail.empty() == d_partial.empty();
    return !must_end || d_partial.size() + tail.size() == gse_packet_size(d_partial);
}

std::size_t deslicer::keep(const frame& frame, bytes_view leftover, counters& drops)
{
    if (leftover.empty() || is_gse_padding(leftover[0]))
        return leftover.size();
    if (frame.header.hem) {
        append(d_partial, leftover);
        d_head_size = leftover.size();
        d_spans_gap = false;
        d_repeat.forget();
    } else {
        drops.count(drop::gse_length);
    }
    return 0;
}

void deslicer::abandon(const reason& why, counters& drops)
{
    if (!d_partial.empty())
        drops.count(why);
    d_partial.clear();
}

} // namespace gr::datacast::bbframe
