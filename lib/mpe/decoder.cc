// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/mpe/codec.h>

#include "demux/receiver.h"
#include "ip/ethernet.h"
#include "ip/header.h"
#include "ip/splice_guard.h"
#include "mpe/address_filter.h"
#include "mpe/reassembler.h"
#include "tables/descriptors.h"

#include <utility>

namespace gr::datacast::mpe {

void decoder_config::describe(option_set& options)
{
    stream.describe(options);
    options.list("label", label, accept_list_help);
    options.integer(
        "mac_address_range", mac_address_range, 1, 6,
        "Compare only this many bytes at the end of a MAC address. By default as "
        "signalled, or 2 on a time-sliced stream, or 6.");
    options.flag("drop_suspects", drop_suspects, ip::drop_suspects_help);
}

namespace {

constexpr std::uint8_t fec_table_id = 0x78;
constexpr std::uint8_t time_sliced_stream_type = 0x90;
/// The bytes of an address that time slicing leaves (EN 301 192, 9.10).
constexpr std::uint8_t time_sliced_range = 2;

/// The packet behind an LLC/SNAP header, or why there is none.
std::variant<packet_view, const reason*> unwrap_snap(bytes_view frame)
{
    constexpr std::uint32_t bridge_tunnel_oui = 0x0000F8;
    byte_reader reader(frame);
    const auto llc = reader.u24(), oui = reader.u24();
    const auto type = reader.u16();
    if (reader.empty())
        return &drop::bad_datagram;
    const bool bridged = oui == bridge_oui && type == bridged_ethernet;
    if (llc != snap_llc || (oui != 0 && oui != bridge_tunnel_oui && !bridged))
        return &drop::unsupported_type;

    if (type >= protocol::first_ethertype) {
        packet_view packet{ reader.rest(), type };
        if (const auto header = ip::header_of(packet))
            packet.data = packet.data.first(header->packet_size);
        return packet;
    }
    // Some gateways give the length of an Ethernet frame in place of a type.
    reader.skip(bridged ? bridge_padding : 0);
    const auto inner = bridged ? reader.rest() : reader.take(type);
    if (!ip::from_ethernet(inner, true))
        return &drop::bad_datagram;
    return packet_view{ inner, protocol::bridged };
}

class datagram_receiver final : public ts::receiver
{
public:
    explicit datagram_receiver(const decoder_config& config)
        : receiver(config.stream, ts::content::mpe),
          filter(config.label),
          d_given_range(config.mac_address_range),
          d_open(config.stream.memory_limit / 2, reassembler::worst_size, drops),
          d_guard(config.drop_suspects, drops)
    {
    }

    void on_section(std::uint16_t pid, bytes_view data) override
    {
        if (data.front() != ts::table_id::mpe) [[unlikely]] {
            if (data.front() == fec_table_id)
                d_streams[pid].has_fec = true;
            return drops.count(data.front() == fec_table_id ? drop::fec_section
                                                            : drop::other_table);
        }
        ++d_sections;
        const auto section =
            section::parse(data, drops, section::trailer::crc_or_checksum);
        if (!section)
            return on_gap(pid);
        byte_reader body(section->body);
        const auto address = reversed_address(
            std::uint64_t{ section->table_id_extension } << 32 | body.u32());
        if (!body.ok())
            return drops.count(drop::section_length);
        if (section->version & (payload_scrambling | address_scrambling))
            return drops.count(drop::scrambled_section);
        if (section->number > section->last_number)
            return drops.count(drop::section_number);

        const auto range = range_of(pid);
        if (range <= time_sliced_range)
            follow_frame(d_streams[pid], section->body, body.remaining());
        if (section->last_number == 0)
            deliver({ body.rest(), (section->version & llc_snap_flag) != 0 }, address,
                    range);
        else if (const auto whole =
                     d_open.obtain(pid, drops)
                         .add(*section, address & range_mask(range), body.rest()))
            deliver(*whole, address, range);
    }

    void on_gap(std::uint16_t pid) override
    {
        d_guard.note_loss();
        d_streams[pid].after_gap = true;
        if (auto* open = d_open.find(pid))
            open->abandon(drop::missing_section);
    }

    void on_carrier_gap(std::uint16_t pid) override
    {
        d_guard.note_loss();
        d_streams[pid].after_gap = true;
        if (auto* open = d_open.find(pid))
            open->note_gap();
    }

    /// A multiplex never pauses, so a packet waits for evidence only so long.
    void catch_up(bool paused) override
    {
        constexpr std::uint64_t patience = 2000;
        if (!d_guard.is_holding())
            d_last_clear = source.packets();
        else if (paused || source.packets() > d_last_clear + patience)
            d_guard.flush([this](const packet_view& good) { pass_on(good); });
    }

    void finish() override
    {
        catch_up(true);
        d_open.for_each(
            [](auto, reassembler& open) { open.abandon(drop::incomplete_at_end); });
    }

    void add_stats(report& stats) const override
    {
        stats["packets"] = d_packets;
        stats["payload_bytes"] = d_payload_bytes;
        stats["sections"] = d_sections;
        d_guard.add_stats(stats);
    }

    address_filter filter;

private:
    struct stream_state {
        /// The directory's revision when the range was looked up.
        std::uint32_t revision = 0;
        std::uint8_t range = 6;
        bool has_fec = false, after_gap = false;
        /// Where the next datagram should lie in the MPE-FEC frame.
        std::uint32_t next_address = 0;
    };

    /// The real time parameters end in the datagram's place in its frame (9.10).
    void follow_frame(stream_state& state, bytes_view body, std::size_t size)
    {
        constexpr std::uint32_t no_address = 0x3FFFF;
        const auto address = byte_reader(body).u32() & no_address;
        const auto missing =
            address - (address < state.next_address ? 0 : state.next_address);
        if (std::exchange(state.after_gap, false) && address != no_address && missing > 0)
            drops.count(drop::lost_datagram,
                        (missing + size / 2) / std::max<std::size_t>(size, 1));
        state.next_address = address + size;
    }

    std::size_t range_of(std::uint16_t pid)
    {
        auto& state = d_streams[pid];
        const auto revision = static_cast<std::uint32_t>(source.directory().revision());
        if (state.revision != revision) [[unlikely]] {
            state.revision = revision;
            state.range = signalled_range(source.directory().find(pid));
            if (source.directory().has_time_slicing())
                state.range = std::min(state.range, time_sliced_range);
        }
        return d_given_range.value_or(
            state.has_fec ? std::min(state.range, time_sliced_range) : state.range);
    }

    static std::uint8_t signalled_range(const ts::component* stream)
    {
        if (!stream)
            return 6;
        const auto info = ts::encapsulation_info::parse(
            stream->selector.empty() ? stream->id_selector : stream->selector);
        const auto range = info.value_or(ts::encapsulation_info{}).mac_address_range;
        return stream->stream_type == time_sliced_stream_type
                   ? std::min(range, time_sliced_range)
                   : range;
    }

    void deliver(const reassembler::datagram& datagram,
                 std::uint64_t address,
                 std::size_t range)
    {
        if (datagram.llc_snap) {
            auto result = unwrap_snap(datagram.data);
            if (const auto* why = std::get_if<const reason*>(&result))
                return drops.count(**why);
            return offer(std::get<packet_view>(result), datagram.risk, address, range);
        }
        const auto header = ip::parse_header(datagram.data);
        if (!header)
            return drops.count(drop::bad_datagram);
        packet_view packet{ datagram.data.first(header->packet_size),
                            header->protocol_type };
        offer(packet, datagram.risk, address, range);
    }

    void offer(packet_view& packet,
               ip::exposure risk,
               std::uint64_t address,
               std::size_t range)
    {
        if (!filter.accepts(packet, address, range))
            return drops.count(drop::label_filtered);
        d_guard.pass(packet, risk, [this](const packet_view& good) { pass_on(good); });
    }

    void pass_on(const packet_view& packet)
    {
        ++d_packets;
        d_payload_bytes += packet.data.size();
        sink->deliver(packet);
    }

    std::optional<std::uint8_t> d_given_range;
    ts::pid_table<reassembler> d_open;
    ip::splice_guard d_guard;
    std::uint64_t d_last_clear = 0;
    std::vector<stream_state> d_streams = std::vector<stream_state>(ts::pid_count);
    std::uint64_t d_packets = 0, d_payload_bytes = 0, d_sections = 0;
};

} // namespace

decoder::decoder(const decoder_config& config)
    : ts::decoder(std::make_unique<datagram_receiver>(checked(config)))
{
}

void decoder::set_label(const text_list& label)
{
    static_cast<datagram_receiver&>(*d_receiver).filter = address_filter(label);
}

match probe(bytes_view first_bytes) { return ts::probe(first_bytes, ts::content::mpe); }

} // namespace gr::datacast::mpe
