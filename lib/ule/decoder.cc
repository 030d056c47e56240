// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/ule/codec.h>

#include "demux/receiver.h"
#include "extension/receiver.h"
#include "ule/format.h"

namespace gr::datacast::ule {

void decoder_config::describe(option_set& options)
{
    stream.describe(options);
    options.list("label", label, accept_list_help);
    extensions.describe(options);
}

namespace {

/// The state of one PID, which is idle while no SNDU is under way.
struct sndu_stream {
    ts::continuity continuity;
    std::array<std::uint8_t, max_sndu_size> partial;
    /// The size of the SNDU in `partial`, and what it still lacks.
    std::size_t size = 0, missing = 0;
    /// Nothing has been lost since an SNDU last began.
    bool in_step = false;
};

/// RFC 4326, 7.
class sndu_receiver final : public ts::receiver
{
public:
    explicit sndu_receiver(const decoder_config& config)
        : receiver(config.stream, ts::content::ule),
          labels(config.label),
          d_extensions(config.extensions, drops, violations),
          d_streams(config.stream.memory_limit / 2, sizeof(sndu_stream), drops)
    {
    }

    void on_packet(const ts::packet& packet) override
    {
        auto& stream = d_streams.obtain(packet.pid);
        const auto verdict = stream.continuity.check(packet, drops);
        if (verdict == ts::continuity::verdict::skip)
            return;
        if (verdict == ts::continuity::verdict::after_gap)
            abandon(stream, drop::sndu_interrupted);
        if (packet.has_adaptation) [[unlikely]]
            return refuse(stream, drop::ule_adaptation);

        byte_reader payload(packet.payload);
        if (!packet.unit_start) {
            if (stream.missing > 0)
                extend(stream, payload);
            return check_padding(stream, payload.rest());
        }
        const std::size_t pointer = payload.u8();
        if (pointer > max_pointer)
            return refuse(stream, drop::payload_pointer);
        byte_reader tail(payload.take(pointer));
        if (stream.missing != pointer && stream.in_step) {
            drops.count(drop::sndu_delimiting);
            stream.missing = 0;
        }
        if (stream.missing > 0)
            extend(stream, tail);
        start_units(stream, payload);
    }

    void finish() override
    {
        d_streams.for_each(
            [&](auto, sndu_stream& stream) { abandon(stream, drop::incomplete_at_end); });
    }

    void add_stats(report& stats) const override
    {
        stats["packets"] = d_extensions.packets();
        stats["payload_bytes"] = d_extensions.payload_bytes();
        stats["padding_bytes"] = d_padding;
        stats["sndus"] = d_sndus;
    }

    accept_list labels;

private:
    void start_units(sndu_stream& stream, byte_reader& payload)
    {
        stream.in_step = true;
        while (payload.remaining() >= length_word_size) {
            const auto word = byte_reader(payload.rest()).u16();
            if (word == end_indicator)
                break;
            const std::size_t length = word & length_mask;
            if (length <= crc32_size + (word & no_address_flag ? 0 : address_size))
                return refuse(stream, drop::sndu_length);
            const auto size = base_header_size + length;
            if (size <= payload.remaining()) {
                deliver(payload.take(size));
            } else {
                stream.missing = stream.size = size;
                extend(stream, payload);
            }
        }
        check_padding(stream, payload.rest());
    }

    void extend(sndu_stream& stream, byte_reader& payload)
    {
        const auto part = payload.take(std::min(stream.missing, payload.remaining()));
        const auto sndu = mutable_bytes(stream.partial).first(stream.size);
        byte_writer(sndu.last(stream.missing)).put(part);
        stream.missing -= part.size();
        if (stream.missing == 0)
            deliver(sndu);
    }

    /// Only a payload pointer can start an SNDU, so what is left must be padding.
    void check_padding(sndu_stream& stream, bytes_view rest)
    {
        if (!stream.in_step)
            return;
        if (rest.size() < length_word_size || byte_reader(rest).u16() == end_indicator)
            d_padding += rest.size();
        else
            refuse(stream, drop::sndu_delimiting);
    }

    void deliver(bytes_view sndu)
    {
        ++d_sndus;
        // The SNDUs packed behind a damaged one have their own CRCs, so they get their
        // chance.
        if (crc32(sndu) != 0)
            return drops.count(drop::sndu_crc);
        byte_reader reader(sndu.first(sndu.size() - crc32_size));
        const bool has_address = !(reader.u16() & no_address_flag);
        packet_view packet{ .protocol_type = reader.u16(),
                            .label =
                                label::read(reader, has_address ? address_size : 0) };
        packet.data = reader.rest();
        if (labels.accepts(packet.label))
            d_extensions.receive(packet, *sink);
        else
            drops.count(drop::label_filtered);
    }

    void refuse(sndu_stream& stream, const reason& why)
    {
        drops.count(why);
        abandon(stream, drop::sndu_interrupted);
    }

    void abandon(sndu_stream& stream, const reason& why)
    {
        if (stream.missing > 0)
            drops.count(why);
        stream.missing = 0;
        stream.in_step = false;
    }

    extension::receiver d_extensions;
    ts::pid_table<sndu_stream> d_streams;
    std::uint64_t d_sndus = 0, d_padding = 0;
};

} // namespace

decoder::decoder(const decoder_config& config)
    : ts::decoder(std::make_unique<sndu_receiver>(checked(config)))
{
}

void decoder::set_label(const text_list& label)
{
    static_cast<sndu_receiver&>(*d_receiver).labels = accept_list(label);
}

match probe(bytes_view first_bytes) { return ts::probe(first_bytes, ts::content::ule); }

} // namespace gr::datacast::ule
