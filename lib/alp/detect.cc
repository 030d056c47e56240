// SPDX-License-Identifier: GPL-3.0-or-later
#include "alp/detect.h"

#include "alp/baseband.h"
#include "alp/bit_input.h"
#include "alp/rdt.h"
#include "alp/reasons.h"
#include "ip/header.h"
#include "rohc/decompressor.h"
#include <gnuradio/datacast/alp/codec.h>

namespace gr::datacast::alp {
namespace {

sighting::kind examine_ipv4(const header& header, byte_reader payload)
{
    const std::size_t size = header.form == payload_form::concatenation
                                 ? header.component_sizes.front()
                                 : header.payload_size;
    if (header.segment_number > 0 || size < ip::ipv4_header_size)
        return sighting::doubtful;
    const auto start = payload.u32();
    if (!payload.ok())
        return sighting::incomplete;
    if (start >> 28 != 4)
        return sighting::bad;
    if (header.form != payload_form::segment)
        return (start & 0xFFFF) == size ? sighting::plausible : sighting::bad;
    // A first segment does not give the packet's size.
    const auto rest = payload.take(ip::ipv4_header_size - 4);
    if (!payload.ok())
        return sighting::incomplete;
    return ip::ones_sum(rest, (start >> 16) + (start & 0xFFFF)) == 0xFFFF
               ? sighting::plausible
               : sighting::doubtful;
}

/// Whether an ALP packet holds TS packets, of which the first is undamaged and has a
/// legal adaptation_field_control. No byte that is merely repeated passes for that.
bool holds_sound_ts(bytes_view packet)
{
    byte_reader reader(packet);
    if (read_header(reader).type != packet_type::ts)
        return false;
    const auto ts_header = reader.u24();
    return reader.ok() && (ts_header & 0x800000) == 0 && (ts_header & 0x30) != 0;
}

/// Whether the packets that follow each other from the first byte show a sign of ALP.
/// That they merely parse is none: most bytes do.
match weigh_stream(bytes_view data)
{
    constexpr unsigned enough_ts = 8;
    for (unsigned packets = 0, ts = 0; packets < 2 * stream_format::enough_doubtful;) {
        const auto seen = stream_format::examine(data);
        if (seen.looks == sighting::plausible)
            return match::likely;
        if (seen.looks == sighting::bad || seen.looks == sighting::incomplete ||
            seen.size > data.size())
            return match::no;
        ++packets;
        ts += holds_sound_ts(data);
        data = data.subspan(seen.size);
        if (ts == packets && (ts == enough_ts || data.empty()))
            return ts == enough_ts ? match::certain : match::likely;
    }
    return match::no;
}

/// Compressed packets have nothing to be known by, but their table has.
bool holds_rdt(bytes_view data)
{
    constexpr std::uint8_t mark[] = { rdt_type, 0xFF, 0xFF };
    for (std::size_t from = base_header_size; from < data.size();) {
        const auto* found = static_cast<const std::uint8_t*>(
            memmem(&data[from], data.size() - from, mark, sizeof mark));
        if (!found)
            return false;
        from = found - data.data() + 1;
        byte_reader reader(data.subspan(from - 1 - base_header_size));
        const auto header = read_header(reader);
        const auto table = reader.take(header.payload_size);
        // The reserved bits of the signalling header and of the table are ones.
        if (rdt parsed; header.type == packet_type::signalling && reader.ok() &&
                        table.size() > 4 && header.type_header.back() == 0x0F &&
                        (table[2] & 0x3F) == 0x3F && parsed.read(table))
            return true;
    }
    return false;
}

/// Weighs the evidence that the input is baseband packets of one size.
class baseband_trial
{
public:
    void add(bytes_view packet)
    {
        const auto before = score;
        weigh(packet);
        // A payload's fill reads as the same pointer to the same packet again and again.
        if (constexpr int fill = 4;
            std::ranges::count(packet.first(fill), packet[0]) == fill)
            score = std::min(score, before);
    }

    int score = 0;
    /// Padding, an IP header, a table or TS packets were where the headers said.
    bool proven = false;

private:
    void weigh(bytes_view packet)
    {
        const auto parsed = read_baseband(packet);
        if (!parsed)
            return contradict();
        if (parsed->payload.empty()) {
            const bool idle = parsed->padding > 0 && packet.back() == 0;
            score += idle ? 4 : 0;
            proven |= idle;
        } else if (parsed->pointer) {
            if (d_in_step)
                score += d_owed == *parsed->pointer ? 3 : -2;
            proven |= d_in_step && d_in_ts && d_owed == *parsed->pointer;
            walk(parsed->payload.subspan(*parsed->pointer));
        } else if (d_in_step && d_owed < parsed->payload.size()) {
            contradict();
        } else if (d_in_step) {
            d_owed -= parsed->payload.size();
            score += 2;
        }
    }

    void walk(bytes_view data)
    {
        d_in_step = false;
        for (int evidence = 0;;) {
            const auto seen = stream_format::examine(data);
            if (seen.looks == sighting::bad)
                return contradict();
            if (seen.looks == sighting::incomplete)
                return;
            if (seen.looks == sighting::plausible && evidence++ == 0)
                score += 2;
            d_in_ts = holds_sound_ts(data);
            proven |= evidence > 0 || (d_in_ts && seen.size == data.size());
            if (seen.size >= data.size()) {
                d_in_step = true;
                d_owed = seen.size - data.size();
                score += d_owed == 0 ? 3 : 0;
                return;
            }
            data = data.subspan(seen.size);
        }
    }

    void contradict()
    {
        score -= 2;
        d_in_step = false;
    }

    bool d_in_step = false, d_in_ts = false;
    /// What the last ALP packet still lacks.
    std::size_t d_owed = 0;
};

constexpr int beyond_doubt = 24;

baseband_trial try_size(bytes_view data, std::size_t size)
{
    baseband_trial trial;
    byte_reader reader(data.first(std::min(data.size(), detection_bytes)));
    // What follows a slip says nothing against a size that has clearly been right.
    while (reader.remaining() >= size) {
        const auto before = trial.score;
        trial.add(reader.take(size));
        if (before >= beyond_doubt && trial.proven)
            trial.score = std::max(trial.score, before);
    }
    return trial;
}

/// Whether four IP packets or tables follow each other from the first byte.
bool starts_run(bytes_view data)
{
    for (int packets = 0; packets < 4; ++packets) {
        const auto seen = stream_format::examine(data);
        if (seen.looks != sighting::plausible || seen.size > data.size())
            return false;
        data = data.subspan(seen.size);
    }
    return true;
}

match weigh_baseband(bytes_view data)
{
    const auto size = detect_baseband_size(data);
    const auto trial = size ? try_size(data, *size) : baseband_trial();
    if (!trial.proven)
        return match::no;
    const auto first = read_baseband(data.first(*size));
    const bool leads_to_chain =
        first && first->pointer && starts_chain(first->payload.subspan(*first->pointer));
    return leads_to_chain || (first && trial.score >= beyond_doubt) ? match::certain
                                                                    : match::likely;
}

} // namespace

sighting stream_format::examine(bytes_view data)
{
    // The version and the length of an IPv4 header, right behind a base header.
    const auto plain = plain_ipv4_size(data);
    if (plain >= ip::ipv4_header_size &&
        (byte_reader(data).u48() & 0xF000FFFF) == (0x40000000 | plain))
        return { sighting::plausible, base_header_size + plain };

    byte_reader reader(data);
    const auto header = read_header(reader);
    if (is_reserved(header.type))
        return { sighting::bad };
    if (!reader.ok())
        return { sighting::incomplete };
    // Filler of 0xFF would read as damaged null packets that follow deleted ones.
    if (header.payload_size == 0 || byte_reader(data).u32() == 0xFFFFFFFF)
        return { sighting::bad };
    const auto size = data.size() - reader.remaining() + header.payload_size;
    if (header.type == packet_type::ipv4)
        return { examine_ipv4(header, reader), size };
    if (header.type == packet_type::ts)
        return { sighting::weak, size };
    if (header.type == packet_type::compressed &&
        rohc::starts_context(
            reader.rest().first(std::min(reader.remaining(), header.payload_size))))
        return { sighting::plausible, size };
    if (header.type == packet_type::extension && header.form == payload_form::single &&
        byte_reader(header.type_header).u16() == protocol::ipv6) {
        const auto start = reader.u48();
        if (start >> 44 == 6 &&
            ip::ipv6_header_size + (start & 0xFFFF) == header.payload_size)
            return { sighting::plausible, size };
    }
    const auto table = byte_reader(header.type_header).u24();
    const bool known =
        table == (lmt_type << 16 | 0xFFFF) || table == (rdt_type << 16 | 0xFFFF);
    return { known ? sighting::plausible : sighting::doubtful, size };
}

bool stream_format::proves_itself(bytes_view packet)
{
    byte_reader reader(packet);
    const auto header = read_header(reader);
    return header.type == packet_type::ipv4 && header.form == payload_form::single &&
           ip::check_payload(reader.rest()) == ip::checksum::right;
}

const reason& stream_format::blame(bytes_view data)
{
    byte_reader reader(data);
    return is_reserved(read_header(reader).type) ? reserved_type : drop::lost_packet_sync;
}

std::optional<std::size_t> detect_baseband_size(bytes_view data)
{
    data = data.first(std::min(data.size(), detection_bytes));
    std::optional<std::size_t> best;
    int best_score = 2;
    for (const auto size : baseband_sizes) {
        auto trial = try_size(data, size);
        // This settles it when there is only one packet.
        trial.score += data.size() == size ? 1 : 0;
        if (trial.score > best_score) {
            best_score = trial.score;
            best = size;
        }
    }
    return best;
}

std::optional<std::size_t> find_baseband_start(bytes_view data, std::size_t size)
{
    std::optional<std::size_t> best;
    int best_score = 4;
    for (std::size_t start = 0; start < size; ++start) {
        auto trial = try_size(data.subspan(start, packets_to_find_a_start * size), size);
        trial.score += 3 * trial.proven;
        if (trial.score > best_score && (trial.proven || trial.score > 8)) {
            best_score = trial.score;
            best = start;
        }
    }
    return best;
}

bool starts_chain(bytes_view data)
{
    if (stream_format::examine(data).looks != sighting::plausible)
        return false;
    for (int packets = 0; packets < 4; ++packets) {
        const auto seen = stream_format::examine(data);
        if (seen.looks == sighting::bad)
            return false;
        if (seen.looks == sighting::incomplete || seen.size > data.size())
            return packets > 0;
        data = data.subspan(seen.size);
    }
    return true;
}

bool starts_stream(bytes_view data)
{
    for (unsigned packets = 0; packets < 2 * stream_format::enough_doubtful; ++packets) {
        const auto seen = stream_format::examine(data);
        if (seen.looks == sighting::plausible || seen.looks == sighting::bad)
            return seen.looks == sighting::plausible;
        if (seen.looks == sighting::incomplete || seen.size > data.size())
            return packets > 0 &&
                   (data.empty() || packets >= stream_format::enough_doubtful);
        data = data.subspan(seen.size);
    }
    return true;
}

match probe(bytes_view first_bytes)
{
    if (starts_chain(first_bytes))
        return match::certain;
    bit_input bits;
    const auto packed =
        bits.take(first_bytes.first(std::min(first_bytes.size(), 8 * detection_bytes)));
    if (bits.is_bits())
        return weigh_baseband(packed);
    if (const auto found =
            std::max(weigh_baseband(first_bytes), weigh_stream(first_bytes));
        found != match::no)
        return found;
    // A late start looks just like bare packets inside a container that we do not know.
    const auto data = first_bytes.first(std::min(first_bytes.size(), detection_bytes));
    for (std::size_t start = 0; start < data.size(); ++start)
        if (starts_run(data.subspan(start)))
            return match::container;
    return holds_rdt(first_bytes) ? match::container : match::no;
}

} // namespace gr::datacast::alp
