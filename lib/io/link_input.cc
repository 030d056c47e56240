// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/link_input.h"

#include "core/crc.h"
#include "ip/header.h"

namespace gr::datacast::io {

link_input::link_input(const endpoint& from,
                       const socket_config& config,
                       wait_hook hook,
                       counters& drops)
    : d_from(from),
      d_drops(drops),
      d_bytes(open_input(from, config, std::move(hook), drops)),
      d_fragments(drops)
{
}

std::optional<link_input::chunk> link_input::read()
{
    if (!std::exchange(d_started, true) && !d_from.is_socket())
        return read_first();
    if (d_capture)
        return read_record();
    const auto data = d_bytes->read();
    if (!data)
        return std::nullopt;
    chunk found{ *data, size() ? timestamp{} : now() };
    found.gap = d_from.type == endpoint::kind::udp && skips_rtp_number(found);
    found.gap |= d_bytes->follows_gap();
    return found;
}

bool link_input::skips_rtp_number(const chunk& datagram)
{
    // Many baseband frames start like RTP, so only a transport stream in it counts.
    constexpr std::size_t ts_size = 188, ts_parity_size = 204, most_flows = 4096;
    const auto payload = rtp::payload_of(datagram.data).value_or(bytes_view());
    if (payload.empty() || payload[0] != 0x47 ||
        (payload.size() % ts_size != 0 && payload.size() % ts_parity_size != 0))
        return false;
    if (d_rtp.size() > most_flows)
        d_rtp.clear();
    const auto header = *rtp::parse(datagram.data);
    const auto last =
        std::exchange(d_rtp.try_emplace(datagram.flow, header).first->second, header);
    // A datagram that comes twice has lost nothing.
    return header.ssrc == last.ssrc &&
           static_cast<std::uint16_t>(header.sequence - last.sequence) > 1;
}

std::optional<link_input::chunk> link_input::read_first()
{
    constexpr std::size_t magic_size = 4;
    for (std::optional<bytes_view> data;
         d_head.size() < magic_size && (data = d_bytes->read());)
        append(d_head, *data);
    if (d_head.empty())
        return std::nullopt;
    if (!io::is_capture(d_head))
        return chunk{ d_head, size() ? timestamp{} : now() };
    d_capture = std::make_unique<capture_reader>(*d_bytes, d_head, d_from.text, d_drops);
    return read_record();
}

std::optional<link_input::chunk> link_input::read_record()
{
    while (const auto record = d_capture->next_record()) {
        // What is not UDP may be a link's own packets, bare or behind an Ethernet header.
        chunk found{ d_capture->payload_of(record->data), record->time };
        const auto packet = d_capture->holds_packets()
                                ? d_capture->unwrap(record->data, false)
                                : std::nullopt;
        if (const auto header = packet ? ip::header_of(*packet) : std::nullopt) {
            const auto whole =
                header->is_fragment ? d_fragments.add(packet->data) : packet->data;
            if (whole.empty())
                continue;
            const auto udp = ip::parse_udp(whole);
            found.data = udp ? udp->payload : whole;
            found.flow = udp ? std::uint64_t{ crc32(udp->ip.destination) } << 16 |
                                   udp->destination_port
                             : ~0ULL << 16;
            found.gap = udp && skips_rtp_number(found);
        }
        if (!found.data.empty())
            return found;
    }
    d_fragments.finish();
    return std::nullopt;
}

} // namespace gr::datacast::io
