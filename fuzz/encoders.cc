// SPDX-License-Identifier: GPL-3.0-or-later
// The encoders, which read the headers of the packets that they are given.
#include "ip/header.h"
#include "ip/splice_guard.h"
#include "target.h"
#include <gnuradio/datacast/alp/codec.h>
#include <gnuradio/datacast/gse/decoder.h>
#include <gnuradio/datacast/gse/encoder.h>
#include <gnuradio/datacast/tlv/codec.h>

namespace gr::datacast::fuzz {
namespace {

bool has_wrong_checksum(bytes_view packet)
{
    const auto header = ip::parse_header(packet).value();
    return ip::check_payload(packet) == ip::checksum::wrong ||
           (header.protocol_type == protocol::ipv4 &&
            ip::ones_sum(packet.first(header.header_size)) != 0xFFFF);
}

/// Each part is a packet for an encoder. What it accepts must come out of the decoder,
/// and an IP packet unchanged.
std::size_t run_encoders(input& given)
{
    const input_config format{ static_cast<input_format>(given.bits(2, 3) % 6) };
    const bool first = given.bit(5), second = given.bit(6);
    std::unique_ptr<link_encoder> encoder;
    std::unique_ptr<link_decoder> decoder;
    if (given.bit(0)) {
        encoder.reset(new tlv::encoder(
            { .compress = true, .contexts = first ? 2U : 64U, .input = format }));
        decoder.reset(
            new tlv::decoder({ .framing = { .container = bbframe::container::bare } }));
    } else if (given.bit(1)) {
        const alp::carrier_config carrier{ .frame = alp::frame_length::short_frame,
                                           .code_rate = "2/15" };
        encoder.reset(new alp::encoder({ .carrier = carrier,
                                         .stream_id_for = { { "239.0.0.0/8", "1" } },
                                         .segment_bytes = first ? 100U : 0U,
                                         .concatenate = second,
                                         .extended_types = { "0x86DD" },
                                         .delete_nulls = first,
                                         .delete_headers = second,
                                         .signalling = given.bit(7),
                                         .input = format }));
        decoder.reset(
            new alp::decoder({ .carrier = carrier, .extended_types = { "0x86DD" } }));
    } else {
        label_config labels{ .label = given.bit(7) ? "vlan" : "auto" };
        if (given.bit(10))
            labels.label_for = { { "192.0.2.0/30", "00:00:07" },
                                 { "192.0.2.2", "none" },
                                 { "2001:db8::/32", "02:00:00:00:00:07" } };
        encoder.reset(new gse::encoder(
            { .framing = { .frame = bbframe::frame_size::short_,
                           .modcod = "qpsk1/4",
                           .hem = first },
              .input = format,
              .labels = labels,
              .extensions = { .pdu_concat_bytes = second ? 500U : 0U },
              .schedule = { .priority_from = static_cast<gse::priority_source>(
                                given.bits(8, 2) % 3) } }));
        decoder.reset(
            new gse::decoder({ .framing = { .container = bbframe::container::padded } }));
    }

    testing::collector out;
    const frame_observer carry = [&](const frame_view& frame) {
        decoder->push(frame.data, out);
    };
    byte_list plain;
    for (auto& part : given.parts) {
        if (given.wants_repair() && format.input <= input_format::ip)
            repair_ip(part);
        const bool accepted = encoder->send({ part }, {}, carry);
        const auto header = ip::parse_header(part);
        if (accepted && format.input <= input_format::ip && header &&
            header->packet_size == part.size())
            plain.push_back(part);
    }
    while (const auto frame = encoder->pull(demand::flush, {}))
        carry(*frame);
    decoder->finish(out);
    // One whose own checksum is wrong may be taken for the halves of two.
    const bool has_doubted = decoder->drops()[drop::bad_checksum] > 0;
    for (const auto& packet : plain)
        require(std::ranges::count(out.data, packet) > 0 ||
                    (has_doubted && has_wrong_checksum(packet)),
                "an IP packet arrives unchanged");
    return out.data.size();
}

std::vector<input> encoder_seeds()
{
    const byte_list ethernet{ joined(
        { hex("020000000007 020000000001 8100 E002 0800"), testing::udp_packet(40) }) };
    std::vector<input> seeds;
    for (const std::uint16_t mode : { 0x00, 0x01, 0x21, 0x02, 0xE2, 0x160, 0x680 }) {
        seeds.push_back({ mode, sample_packets() });
        seeds.push_back({ mode, ethernet });
    }
    for (const std::uint16_t mode : { 0x10, 0x72 })
        seeds.push_back({ mode, byte_list(2, joined({ hex("47010010"), bytes(184) })) });
    return seeds;
}

const registration encoders_target({ "encoders", encoder_seeds, run_encoders });

} // namespace
} // namespace gr::datacast::fuzz
