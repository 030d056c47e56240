// SPDX-License-Identifier: GPL-3.0-or-later
#include "alp/baseband_finder.h"

#include "alp/detect.h"
#include "bbframe/source.h"

namespace gr::datacast::alp {

void baseband_finder::push(bytes_view data, bool verified, packet_sink& sink)
{
    using enum baseband_receiver::bounds;
    const bool is_whole = data.size() == d_size;
    if (verified && is_whole) {
        abandon_frame();
        return d_packets.take(data, known, sink);
    }
    if (is_truncated_by(data)) {
        abandon_frame();
        // Either two were cut short, or the input is no longer datagrams.
        if (!is_whole)
            d_whole_pushes /= 2;
    }
    if (is_whole && d_frame.empty()) {
        d_whole_pushes = std::min(d_whole_pushes + 1, 64);
        // A datagram cannot slip.
        if (has_datagrams())
            return d_packets.take(data, datagram, sink);
    } else if (d_frame.size() + data.size() >= d_size) {
        d_whole_pushes /= 4;
    }

    for (byte_reader reader(data); !reader.empty();) {
        if (is_searching()) {
            search(reader, sink);
            continue;
        }
        const auto part =
            reader.take(std::min(reader.remaining(), d_size - d_frame.size()));
        if (part.size() == d_size) {
            d_packets.take(part, counted, sink);
            continue;
        }
        append(d_frame, part);
        if (d_frame.size() == d_size) {
            d_packets.take(d_frame, counted, sink);
            d_frame.clear();
        }
    }
}

/// Whether `data` is a new datagram, and not the rest of the baseband packet that is
/// held.
bool baseband_finder::is_truncated_by(bytes_view data)
{
    const auto held = d_frame.size();
    if (!has_datagrams() || held == 0 || data.size() > d_size ||
        held + data.size() <= d_size || (data.size() == d_size && !read_baseband(data)))
        return false;
    if (held >= d_size)
        return true;
    byte_reader reader(data);
    append(d_frame, reader.take(d_size - held));
    const bool continues = d_packets.foretells(d_frame, reader.rest());
    d_frame.resize(held);
    return !continues;
}

void baseband_finder::abandon_frame()
{
    if (d_frame.empty())
        return;
    d_skipped_bytes += d_frame.size();
    d_frame.clear();
    d_packets.forget_slips();
    d_packets.lose(drop::truncated_frame);
}

void baseband_finder::search(byte_reader& input, packet_sink& sink)
{
    const auto wanted = (packets_to_find_a_start + 1) * d_size;
    append(d_frame, input.take(std::min(input.remaining(), wanted - d_frame.size())));
    if (d_frame.size() < wanted)
        return;
    const auto start = find_baseband_start(d_frame, d_size);
    byte_reader rest(d_frame);
    d_skipped_bytes += rest.take(start.value_or(wanted)).size();
    d_search_failed |= !start;
    if (start != 0U)
        d_drops.count(drop::lost_packet_sync);
    if (start)
        d_packets.forget_slips();
    while (rest.remaining() >= d_size)
        d_packets.take(rest.take(d_size), baseband_receiver::bounds::counted, sink);
    d_frame.erase(d_frame.begin(), d_frame.end() - std::ssize(rest.rest()));
}

void baseband_finder::note_gap(std::optional<std::uint32_t> frames)
{
    abandon_frame();
    d_packets.note_gap(frames);
}

void baseband_finder::finish(packet_sink& sink)
{
    if (!d_packets.finish(sink) || !d_frame.empty())
        d_drops.count(drop::incomplete_at_end);
    d_frame.clear();
}

void baseband_finder::add_stats(report& stats) const
{
    d_packets.add_stats(stats);
    stats["skipped_bytes"] = stats.count("skipped_bytes") + d_skipped_bytes;
}

} // namespace gr::datacast::alp
