// SPDX-License-Identifier: GPL-3.0-or-later
// Frames inside a transport stream: as STiD135 demodulators hand them over, and as T2-MI
// (TS 102 773, 5.1, 5.2.1 and 6.1.1).
#include "bbframe/source.h"
#include "bbframe/writer.h"
#include "core/bits.h"
#include "core/crc.h"
#include "ts/synchronizer.h"

#include <map>
#include <utility>

namespace gr::datacast::bbframe {
namespace {

/// A pointer of 0, table_id 0x80 and the high bits of a length.
constexpr std::uint32_t piece_mark = 0x008000;
constexpr std::size_t max_piece = 179;

/// PIDs that are followed at once while the right one is sought.
constexpr std::size_t max_trial_pids = 64;

class ts_source final : public source, private ts::packet_handler
{
public:
    ts_source(const reader_config& config, counters& drops)
        : d_t2mi(config.container == container::t2mi),
          d_pid(config.pid),
          d_drops(drops),
          d_sync(drops)
    {
    }

    void push(bytes_view data, frame_sink& sink) override
    {
        d_sink = &sink;
        d_sync.push(data, *this);
    }

    void pause(frame_sink& sink) override
    {
        d_sink = &sink;
        d_sync.pause(*this);
    }

    void finish(frame_sink& sink) override
    {
        d_sink = &sink;
        d_sync.finish(*this);
        if (d_pid && !d_flows[*d_pid].buffer.empty())
            d_drops.count(drop::incomplete_at_end);
        d_flows.clear();
    }

    void add_stats(report& stats) const override
    {
        stats["container"] = d_t2mi ? "t2mi" : "ts";
        if (d_pid)
            stats["pid"] = *d_pid;
        if (d_t2mi)
            stats["t2mi_packets"] = d_t2mi_packets;
    }

    void describe(report& found) const override
    {
        if (d_t2mi)
            found["t2mi"] = d_monitor.describe();
    }

private:
    struct flow {
        ts::continuity continuity;
        bytes buffer;
        /// The next piece's number; in T2-MI, 1 while packet boundaries are known.
        std::uint8_t expected = 0;
    };

    /// Until a PID has given a frame, its faults may just be another format.
    counters& drops() { return d_pid ? d_drops : d_ignored; }

    void on_packet(const ts::packet& packet) override
    {
        if (d_pid ? packet.pid != *d_pid
                  : !packet.unit_start && !d_flows.contains(packet.pid))
            return;
        if (!d_pid && d_flows.size() >= max_trial_pids && !d_flows.contains(packet.pid))
            d_flows.erase(d_flows.begin());
        auto& state = d_flows[packet.pid];
        const auto verdict = state.continuity.check(packet, drops());
        if (verdict == ts::continuity::verdict::after_gap)
            abandon(state);
        if (verdict != ts::continuity::verdict::skip)
            d_t2mi ? take_t2mi(packet, state) : take_piece(packet, state);
    }

    void abandon(flow& state)
    {
        drops().count(drop::truncated_frame, !state.buffer.empty());
        state.buffer.clear();
        state.expected = 0;
        d_monitor.note_loss();
        d_sink->loss();
    }

    void take_piece(const ts::packet& packet, flow& state)
    {
        byte_reader reader(packet.payload);
        const bool marked = reader.u24() == piece_mark;
        const auto length = reader.u8(), number = reader.u8();
        const auto piece = reader.take(length - std::size_t{ 1 });
        if (!marked || !reader.ok()) {
            drops().count(drop::lost_sync);
            return abandon(state);
        }
        if (number == sync_byte) {
            if (!state.buffer.empty())
                abandon(state);
            state.expected = 0;
        } else if (state.buffer.empty()) {
            // Padding, or the rest of a frame that began before the input or in a gap.
            return drops().count(drop::lost_sync, !std::exchange(d_started, true));
        } else if (number != state.expected) {
            return abandon(state);
        }
        d_started = true;
        ++state.expected;
        append(state.buffer, piece);

        const auto parsed = header::parse(state.buffer);
        // Even if no frame ever comes whole, this is the PID whose faults count.
        if (parsed && is_strong(*parsed))
            d_pid = packet.pid;
        if (state.buffer.size() <
            header::size + (parsed ? bytes_for_bits(parsed->dfl) : 0))
            return;
        if (parsed)
            d_pid = packet.pid;
        deliver_frame(state.buffer, *d_sink, drops());
        state.buffer.clear();
    }

    void take_t2mi(const ts::packet& packet, flow& state)
    {
        byte_reader reader(packet.payload);
        const auto tail = packet.unit_start ? reader.take(reader.u8())
                                            : reader.take(reader.remaining());
        if (state.expected != 0)
            collect_t2mi(tail, packet.pid, state);
        if (!packet.unit_start)
            return;
        if (!state.buffer.empty() || !reader.ok())
            abandon(state);
        state.expected = reader.ok();
        collect_t2mi(reader.rest(), packet.pid, state);
    }

    void collect_t2mi(bytes_view data, std::uint16_t pid, flow& state)
    {
        append(state.buffer, data);
        for (;;) {
            byte_reader reader(state.buffer);
            const auto type = reader.u32() >> 24;
            const auto payload = reader.take(bytes_for_bits(reader.u16()));
            reader.skip(crc32_size);
            if (!reader.ok())
                return;
            const auto size = state.buffer.size() - reader.remaining();
            if (crc32(bytes_view(state.buffer).first(size)) != 0) {
                drops().count(drop::t2mi_crc);
                state.buffer.clear();
                return abandon(state);
            }
            d_pid = pid;
            ++d_t2mi_packets;
            d_monitor.take(type, payload);
            if (type == t2mi_type::baseband_frame)
                deliver_frame(
                    payload.subspan(std::min(payload.size(), t2mi_frame_offset)), *d_sink,
                    d_drops);
            state.buffer.erase(state.buffer.begin(), state.buffer.begin() + size);
        }
    }

    const bool d_t2mi;
    std::optional<std::uint16_t> d_pid;
    counters& d_drops;
    counters d_ignored;
    ts::synchronizer d_sync;
    frame_sink* d_sink = nullptr;
    std::map<std::uint16_t, flow> d_flows;
    bool d_started = false;
    std::uint64_t d_t2mi_packets = 0;
    t2mi_monitor d_monitor;
};

ts::packet_buffer add_packet(bytes& out)
{
    out.resize(out.size() + ts::packet_size);
    return mutable_bytes(out).last<ts::packet_size>();
}

} // namespace

std::unique_ptr<source> make_ts_source(const reader_config& config, counters& drops)
{
    return std::make_unique<ts_source>(config, drops);
}

bool looks_like_ts(bytes_view data)
{
    // The start of a packet of the `ts` container; or seven packets, as many as a
    // datagram holds; or all that there are.
    constexpr std::size_t enough = 7, furthest_start = 204;
    for (std::size_t start = 0; start < std::min(data.size(), furthest_start); ++start) {
        if ((byte_reader(data.subspan(start)).u64() & 0xFF40'00F0'FFFF'FF00) ==
            0x4740'0010'0080'0000)
            return true;
        for (const std::size_t stride : { 188, 192, 204 }) {
            std::size_t count = 0;
            while (count < enough && start + count * stride < data.size() &&
                   data[start + count * stride] == ts::sync_byte)
                ++count;
            if (count == enough || (count > 0 && start + count * stride == data.size()) ||
                (count > 1 && start + count * stride > data.size()))
                return true;
        }
    }
    return false;
}

bool is_solid_ts(bytes_view data)
{
    constexpr std::size_t least = 12, most = 400;
    counters drops;
    ts::synchronizer packets(drops);
    struct : ts::packet_handler {
        void on_packet(const ts::packet&) override {}
    } nobody;
    packets.push(data.first(std::min(data.size(), most * ts::packet_size)), nobody);
    return packets.packets() >= least &&
           packets.skipped_bytes() < ts::packet_size * (1 + packets.packets() / 100) &&
           packets.is_steady();
}

void ts_wrapper::wrap_ts(bytes_view frame, bytes& out)
{
    out.clear();
    byte_reader reader(frame);
    for (std::uint8_t number = 0; !reader.empty(); ++number) {
        const auto piece = reader.take(std::min(reader.remaining(), max_piece));
        byte_writer payload(d_packets.start(add_packet(out), true));
        payload.u24(piece_mark);
        payload.u8(piece.size() + 1);
        payload.u8(number == 0 ? sync_byte : number);
        payload.put(piece);
        payload.fill(payload.remaining(), 0xFF);
    }
}

} // namespace gr::datacast::bbframe
