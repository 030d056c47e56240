// SPDX-License-Identifier: GPL-3.0-or-later
#include "ts/synchronizer.h"

#include "core/rtp.h"

#include "core/repeats.h"

namespace gr::datacast::ts {
namespace {

constexpr std::array<std::size_t, 3> strides{ 188, 192, 204 };
constexpr std::size_t time_code_size = 4;
/// Sync bytes in a row that prove a stride (TR 101 290, 5.2.1), and that confirm it.
constexpr std::size_t syncs_to_lock = 5, syncs_to_relock = 3;
/// Enough to judge every offset within one packet of the first.
constexpr std::size_t window = (syncs_to_lock + 1) * strides.back();

struct chain {
    std::size_t syncs = 0;
    /// Headers that follow on from the one before, or belong to null packets.
    std::size_t in_sequence = 0;
    bool reaches_end = false;
};

chain follow(bytes_view data, std::size_t stride)
{
    chain result;
    std::uint32_t previous = 0;
    for (; result.syncs < syncs_to_lock; ++result.syncs) {
        byte_reader reader(data);
        reader.skip(result.syncs * stride);
        const auto word = reader.u32();
        result.reaches_end = !reader.ok();
        const bool has_error = word & 0x800000;
        if (word >> 24 != sync_byte || ((word & 0x30) == 0 && !has_error))
            break;
        const auto pid = word >> 8 & 0x1FFF;
        const bool follows =
            pid == (previous >> 8 & 0x1FFF) && ((word - previous) & 0xF) == 1;
        // A 0x47 before stuffing reads as a null packet with the error flag.
        result.in_sequence += !has_error && (pid == null_pid || follows);
        previous = word;
    }
    return result;
}

bool is_whole_packets(std::size_t size, std::size_t stride)
{
    return size % stride == (stride == 192 ? packet_size : 0);
}

} // namespace

/// Within 16 packets no PID comes back to the same continuity counter. So only null
/// packets can make the same datagram twice.
bool synchronizer::is_repeat(bytes_view data)
{
    const auto count = data.size() / packet_size;
    if (count < 2 || count > 15 || data.size() % packet_size != 0 || !d_held.empty()) {
        d_last_datagram.clear();
        return false;
    }
    if (!std::ranges::equal(data, d_last_datagram)) {
        d_last_datagram.assign(data.begin(), data.end());
        return false;
    }
    for (byte_reader reader(data); !reader.empty();) {
        const auto whole = reader.take(packet_size);
        if (const auto one = parse_packet(whole);
            whole[0] == sync_byte && one.pid != null_pid && one.has_payload)
            return true;
    }
    return false;
}

void synchronizer::push(bytes_view data, packet_handler& handler)
{
    data = strip_rtp(data);
    if (is_repeat(data))
        return d_drops.count(drop::repeated_frame);
    // Tops up what is held only until the rest can be read in place.
    while (!d_held.empty() && !data.empty()) {
        const auto size =
            std::min(data.size(), d_locked ? packet_size - d_held.size() : window);
        append(d_held, data.first(size));
        data = data.subspan(size);
        consume_held(patience::wait, handler);
    }
    append(d_held, data.subspan(consume(data, patience::wait, handler)));
}

void synchronizer::pause(packet_handler& handler)
{
    consume_held(patience::paused, handler);
}

void synchronizer::finish(packet_handler& handler)
{
    consume_held(patience::ended, handler);
    if (!d_held.empty())
        d_drops.count(drop::incomplete_at_end);
    else if (d_packets == 0 && d_skipped > 0)
        d_drops.count(drop::no_ts_sync);
    start_over();
}

void synchronizer::break_off(packet_handler& handler)
{
    consume_held(patience::ended, handler);
    if (!d_held.empty())
        d_drops.count(drop::lost_ts_sync);
    start_over();
}

void synchronizer::start_over()
{
    skip(d_held.size());
    d_held.clear();
    d_locked = false;
    d_gap = 0;
}

bytes_view synchronizer::strip_rtp(bytes_view data)
{
    // In the middle of a packet, anything may look like an RTP header.
    if (!d_rtp && (!d_held.empty() || d_gap > 0))
        return data;
    const auto payload = rtp::payload_of(data).value_or(bytes_view());
    if (payload.empty() || payload[0] != sync_byte ||
        (payload.size() % 188 != 0 && payload.size() % 204 != 0))
        return data;
    d_rtp = true;
    return payload;
}

void synchronizer::consume_held(patience patience, packet_handler& handler)
{
    const auto used = consume(d_held, patience, handler);
    d_held.erase(d_held.begin(), d_held.begin() + static_cast<std::ptrdiff_t>(used));
}

std::size_t
synchronizer::consume(bytes_view data, patience patience, packet_handler& handler)
{
    auto rest = data;
    while (!rest.empty()) {
        if (!d_locked) {
            rest = rest.subspan(search(rest, patience));
            if (!d_locked)
                break;
        } else if (d_gap > 0) {
            const auto size = std::min(d_gap, rest.size());
            rest = rest.subspan(size);
            d_gap -= size;
        } else if (rest[0] != sync_byte) {
            d_drops.count(drop::lost_ts_sync);
            ++d_breaks;
            d_locked = false;
        } else if (rest.size() >= packet_size) {
            ++d_packets;
            handler.on_packet(parse_packet(rest.first(packet_size)));
            rest = rest.subspan(packet_size);
            d_gap = d_stride - packet_size;
        } else {
            break;
        }
    }
    return data.size() - rest.size();
}

/// Returns the bytes to pass over, and locks if a packet follows them.
std::size_t synchronizer::search(bytes_view data, patience patience)
{
    const auto needed = patience == patience::wait ? window : packet_size;
    std::size_t best_offset = 0, best_stride = 0, best_score = 0;
    std::size_t offset = 0;
    // A PID or a payload may hold 0x47 in every packet, so the first chain competes with
    // those that start within a packet of it.
    for (; best_stride ? offset < std::min(best_offset + best_stride, data.size())
                       : offset + needed <= data.size();
         ++offset) {
        if (data[offset] != sync_byte)
            continue;
        const auto rest = data.subspan(offset);
        for (const auto stride : strides) {
            const auto found = follow(rest, stride);
            const bool proven =
                found.syncs >= (stride == d_stride ? syncs_to_relock : syncs_to_lock);
            const bool whole = is_whole_packets(rest.size(), stride);
            const bool all_there_is =
                found.reaches_end && found.syncs > 0 &&
                (patience == patience::ended
                     ? whole || found.syncs > 1
                     : patience == patience::paused && whole && offset <= time_code_size);
            // TS packets in a datagram, as in IPTV, are 192 bytes apart once the header
            // of each carrying packet has come between them.
            const auto score = 1 + found.in_sequence * (stride == packet_size ? 2 : 1);
            if ((proven || all_there_is) && score > best_score) {
                best_offset = offset;
                best_stride = stride;
                best_score = score;
            }
        }
    }
    if (best_stride) {
        d_locked = true;
        d_stride = best_stride;
        offset = best_offset;
    } else if (patience != patience::wait) {
        offset = patience == patience::ended ? data.size() : 0;
    }
    skip(d_locked && d_stride == 192 ? offset - std::min(offset, time_code_size)
                                     : offset);
    return offset;
}

void synchronizer::skip(std::size_t size) { d_skipped += size; }

} // namespace gr::datacast::ts
