// SPDX-License-Identifier: GPL-3.0-or-later
#include "demux/input.h"

#include "bbframe/first_frame.h"
#include "core/crc.h"

namespace gr::datacast::ts {
namespace {

/// The bytes that a packet takes in a data field. In normal mode a CRC-8 stands for the
/// sync byte, and ISSY may follow; in either mode a count of deleted null packets may.
std::size_t unit_size(const bbframe::header& header)
{
    return header.hem ? packet_size - 1 + header.npd_or_lite : header.upl / 8;
}

} // namespace

bool frame_unpacker::takes(const bbframe::header& header)
{
    constexpr std::size_t max_issy_size = 3;
    const auto least = packet_size + header.npd_or_lite;
    return header.type == bbframe::stream_type::transport &&
           (header.hem || (header.upl % 8 == 0 && unit_size(header) >= least &&
                           unit_size(header) <= least + max_issy_size));
}

void frame_unpacker::push(const bbframe::frame& frame, input_handler& handler)
{
    const auto& header = frame.header;
    const auto size = unit_size(header);
    byte_reader field(frame.data_field);
    const auto tail = field.take(
        header.syncd == bbframe::header::no_start ? field.remaining() : header.syncd / 8);
    if (frame.gap)
        handler.on_loss();
    // A gap may have been another stream's, so the packet that it cuts gets its chance.
    if (!d_partial.empty()) {
        append(d_partial, tail);
        d_spans_gap |= frame.gap;
        if (d_partial.size() == size) {
            deliver(header, d_partial, field.rest(), d_spans_gap, handler);
            d_partial.clear();
        } else if (d_partial.size() > size || !field.empty() || !field.ok()) {
            abandon(drop::sliced_ts_packet);
        }
    }
    d_spans_gap &= !d_partial.empty();
    while (field.remaining() >= size) {
        const auto unit = field.take(size);
        deliver(header, unit, field.rest(), false, handler);
    }
    append(d_partial, field.rest());
}

void frame_unpacker::deliver(const bbframe::header& header,
                             bytes_view unit,
                             bytes_view next,
                             bool spans_gap,
                             input_handler& handler)
{
    const auto content = unit.subspan(header.hem ? 0 : 1);
    // A packet that ends its frame is not kept waiting for the CRC in the next one.
    if (!header.hem && !next.empty() && crc8(content) != next.front())
        return d_drops.count(drop::ts_packet_crc);

    std::array<std::uint8_t, packet_size> whole{};
    // Deleted null packets come back, since the decoder model tells time by position.
    for (std::size_t nulls = header.npd_or_lite ? content.back() : 0; nulls > 0;
         --nulls) {
        ++d_restored_nulls;
        write_null_packet(whole);
        handler.on_packet(parse_packet(whole));
    }
    byte_writer restored(whole);
    restored.u8(sync_byte);
    restored.put(content.first(packet_size - 1));
    const auto packet = parse_packet(whole);
    if (spans_gap && !handler.will_check(packet))
        return d_drops.count(drop::sliced_ts_packet);
    handler.on_packet(packet);
    if (spans_gap)
        handler.on_loss();
}

void frame_unpacker::abandon(const reason& why)
{
    if (!d_partial.empty())
        d_drops.count(why);
    d_partial.clear();
}

input::input(const receiver_config& config, input_handler& handler, counters& drops)
    : d_handler(handler),
      d_drops(drops),
      d_packets(drops),
      d_unpacker(drops),
      d_framed(config.container == container_format::bbframe)
{
    if (config.container != container_format::ts)
        d_frames.emplace(bbframe::reader_config{ .stream_id = config.stream_id },
                         d_frame_drops);
}

template <typename Step>
void input::read_frames(Step step)
{
    if (!d_framed && d_searched >= search_limit)
        d_frames.reset();
    if (!d_frames)
        return;
    step(*d_frames);
    if (!d_framed) {
        d_searched = d_packets.packets();
    } else if (!d_frame_drops.entries().empty()) {
        for (const auto& entry : d_frame_drops.entries())
            d_drops.count(*entry.why, entry.count);
        d_frame_drops = {};
    }
}

void input::receive(const frame_view& frame)
{
    if (!d_starts_with_frame && !frame.data.empty())
        d_starts_with_frame = bbframe::starts_with_frame(frame.data);
    const bool is_whole_frame = frame.origin.verified || frame.origin.guessed;
    if (!d_framed && d_frames && is_whole_frame)
        turn_to_frames();
    if (!d_framed && frame.origin.gap) {
        d_packets.break_off(d_handler);
        d_handler.on_loss();
    }
    // Frames get the first look at what begins like one, since they may hold packets.
    const bool frames_first = d_starts_with_frame.value_or(false);
    if (!d_framed && !frames_first)
        d_packets.push(frame.data, d_handler);
    read_frames([&](bbframe::reader& frames) { frames.receive(frame, *this); });
    if (!d_framed && frames_first)
        d_packets.push(frame.data, d_handler);
}

void input::pause()
{
    if (!d_framed)
        d_packets.pause(d_handler);
    read_frames([&](bbframe::reader& frames) { frames.pause(*this); });
}

void input::finish()
{
    read_frames([&](bbframe::reader& frames) { frames.finish(*this); });
    if (d_framed)
        d_unpacker.abandon(drop::incomplete_at_end);
    else
        d_packets.finish(d_handler);
}

/// Among TS packets, what looks like a bare frame is a chance match or payload. Among
/// frames, so is what looks like packets.
bool input::frames_are_outermost() const
{
    const auto stats = d_frames->stats();
    const auto& wrapping = std::get<std::string>(stats.find("container")->value());
    return wrapping == "ts" || wrapping == "t2mi" || d_starts_with_frame == true ||
           d_packets.skipped_bytes() >= d_packets.packets() * packet_size;
}

void input::turn_to_frames()
{
    d_framed = true;
    d_handler.on_restart();
}

void input::deliver(const bbframe::frame& frame)
{
    if (frame.bare || !frame_unpacker::takes(frame.header))
        return d_frame_drops.count(drop::not_ts_frame);
    if (!d_framed) {
        if (!frames_are_outermost())
            return;
        turn_to_frames();
    }
    d_drops.set_frame(frames());
    d_padding += frame.size -
                 std::min(frame.size, bbframe::header::size + frame.data_field.size());
    if (!d_first)
        d_first = frame.header;
    if (frame.header.stream_id != d_first->stream_id)
        return d_drops.count(drop::stream_filtered);
    d_unpacker.push(frame, d_handler);
}

void input::add_stats(report& stats) const
{
    if (!d_framed) {
        stats["container"] = d_packets.container();
        return;
    }
    stats["frames"] = stats["frame_bytes"] = 0;
    stats.merge(d_frames->stats());
    // Deleted null packets took no room on the carrier.
    stats["padding_bytes"] = stats.count("padding_bytes") + d_padding -
                             d_unpacker.restored_nulls() * packet_size;
    if (d_first && d_first->stream_id)
        stats["stream_id"] = *d_first->stream_id;
}

} // namespace gr::datacast::ts
