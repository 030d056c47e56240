// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bbframe/slicing.h"
#include "extension/receiver.h"
#include "gse/llc_receiver.h"
#include "gse/reassembler.h"
#include "ip/splice_guard.h"

namespace gr::datacast::gse {

/// Whether a GSE packet holds a whole PDU, and not a fragment.
inline bool is_complete_packet(bytes_view packet)
{
    return (packet[0] << 8 & (start_bit | end_bit)) == (start_bit | end_bit);
}

/// What the packets of one generic stream leave for those that follow.
struct packet_stream {
    packet_stream(reassembly_context& context, std::optional<std::uint8_t> id)
        : id(id), pdus(context)
    {
    }

    std::optional<std::uint8_t> id;
    reassembler pdus;
    /// The protocol type of the last packet that was beyond doubt.
    std::uint16_t last_type = protocol::ipv4;
    /// The label that may be re-used, if any, and whether it passed the filter.
    label last_label;
    bool last_accepted = false;
    bool promises_lite = false;
};

/// Takes whole GSE packets, and delivers their PDUs: filtered, reassembled, out of their
/// extension headers and decompressed (TS 102 606-1, annex A).
class packet_reader
{
public:
    packet_reader(const decoder_config& config, counters& drops, counters& violations);

    /// Takes the whole packets of a data field, and returns what follows the last.
    bytes_view take_all(packet_stream& stream, bytes_view field);

    /// Takes the first packet of `field`, which has `size` bytes, and returns what is
    /// left. Packets that repeat its header need no second look, so they are taken too,
    /// for as long as yet another follows.
    bytes_view take_run(packet_stream& stream, bytes_view field, std::size_t size);

    /// Takes the packet that a GSE-HEM frame has completed.
    void take_joined(packet_stream& stream,
                     const bbframe::deslicer::parts& parts,
                     ip::exposure risk);

    /// Data of the link are missing: at most so many bytes, if that is known.
    void note_loss(std::optional<std::size_t> most_bytes = {})
    {
        compression.note_loss(most_bytes);
        guard.note_loss();
    }

    void
    take(packet_stream& stream, bytes_view packet, ip::exposure risk = ip::exposure::none)
    {
        byte_reader reader(packet);
        const auto word = reader.u16();
        const auto type = static_cast<label_type>(word >> 12 & 3);
        if (stream.promises_lite && packet.size() > lite_profile.max_packet_size)
            [[unlikely]]
            d_violations.count(violation::lite_packet_size);
        if (!(word & start_bit))
            return take_later_fragment(stream, reader, type, word & end_bit);
        if (!(word & end_bit))
            return take_start(stream, reader, type);

        const auto protocol_type = reader.u16();
        if (risk == ip::exposure::none)
            stream.last_type = protocol_type;
        if (take_label(stream, reader, type))
            offer({ reader.rest(), protocol_type, stream.last_label, stream.id }, risk);
    }

    /// Delivers what waits for evidence that it is whole.
    void flush() { guard.flush(receiver{ *this }); }

    /// The part of a fragment's Frag ID that names its PDU.
    std::uint8_t frag_id_of(std::uint8_t field) const { return field & d_frag_id_mask; }

    packet_sink* sink = nullptr;
    accept_list accepted;
    extension::receiver extensions;
    reassembly_context context;
    rohc::receiver compression;
    llc_receiver tables;
    ip::splice_guard guard;
    std::uint64_t fragmented = 0;

private:
    struct receiver {
        packet_reader& self;
        void operator()(const packet_view& packet) const
        {
            self.extensions.deliver(packet, *self.sink);
        }
    };

    bool is_plain(std::uint16_t type) const
    {
        return type >= d_first_plain_type && type != protocol::rohc;
    }

    void offer(const packet_view& packet, ip::exposure risk)
    {
        if (!is_plain(packet.protocol_type)) [[unlikely]]
            return unwrap(packet_view(packet), risk);
        guard.pass(packet, risk, receiver{ *this });
    }

    /// Reads the label that ends a header, and returns whether the packet is for us (A.1,
    /// A.4).
    bool take_label(packet_stream& stream, byte_reader& reader, label_type type)
    {
        if (type != label_type::reuse) {
            stream.last_label = label::read(reader, label_size(type));
            stream.last_accepted = accepted.accepts(stream.last_label);
            if (stream.last_label.is_forbidden() && reader.ok()) [[unlikely]]
                d_violations.count(violation::zero_label);
        }
        if (!reader.ok()) [[unlikely]] {
            stream.last_label = {};
            d_drops.count(drop::gse_length);
        } else if (type == label_type::reuse && stream.last_label.empty()) [[unlikely]] {
            d_drops.count(drop::illegal_label_reuse);
        } else if (!stream.last_accepted) {
            d_drops.count(drop::label_filtered);
        } else {
            return true;
        }
        return false;
    }

    void unwrap(const packet_view& outer, ip::exposure risk);
    void take_start(packet_stream& stream, byte_reader reader, label_type type);
    void take_later_fragment(packet_stream& stream,
                             byte_reader reader,
                             label_type type,
                             bool last);

    static constexpr std::uint8_t split_mask = 0xFC;

    counters& d_drops;
    counters& d_violations;
    /// Packets of lower types need a closer look, and with `resolve` all do.
    const std::uint32_t d_first_plain_type;
    const std::uint8_t d_frag_id_mask;
    std::array<std::uint32_t, frag_id_count / 4> d_split_crcs{};
};

} // namespace gr::datacast::gse
