// SPDX-License-Identifier: GPL-3.0-or-later
#include "gse/qa_support.h"

namespace gr::datacast::testing {
namespace {

/// The GSE packet with these top four bits and this body.
bytes gse_packet(unsigned flags, bytes_view body)
{
    bytes packet;
    append_number(packet, flags << 12 | body.size(), 2);
    append(packet, body);
    return packet;
}

/// An unlabelled PDU in two fragments, with `error` added to its Total_Length.
std::pair<bytes, bytes> halves(std::uint8_t id, bytes_view data, int error = 0)
{
    bytes head;
    append_number(head, (2 + data.size() + error) << 16 | any_type, 4);
    const auto half = data.size() / 2;
    return { gse_packet(0xA, joined({ bytes{ id }, head, data.first(half) })),
             gse_packet(0x7, joined({ bytes{ id }, data.subspan(half),
                                      reference_crc32(joined({ head, data })) })) };
}

class gse_receiver : public CppUnit::TestFixture
{
protected:
    void take(bytes_view field,
              std::string_view start = "7000 0000 00 0000",
              std::uint8_t mode = 0)
    {
        decoder->push_frame(bbframe_of(field, start, mode), out);
    }
    std::string drops() const { return summary(decoder->drops()); }

    std::optional<gse::decoder> decoder{ std::in_place };
    collector out;
    const bytes data = counting(40);
};

QA_FIXTURE_CASE(gse_receiver, a_complete_packet_is_a_view_of_its_frame)
{
    const auto frame = bbframe_of(hex("d006 88b5 010203 aa"), "5009 0000 00 0000");
    packet_view seen;
    packet_callback sink([&](const packet_view& packet) { seen = packet; });
    decoder->push_frame(frame, sink);
    CHECK_EQUAL(seen.data.data(), &frame.back());
    CHECK_EQUAL(seen.protocol_type, any_type);
    CHECK_EQUAL(seen.label.to_string(), "01:02:03");
    CHECK_EQUAL(seen.stream_id, 9);
}

QA_FIXTURE_CASE(gse_receiver, each_stream_has_256_interleaved_frag_ids)
{
    for (const bool end : { false, true })
        for (unsigned id = 0; id < 256; id += 4)
            for (const unsigned stream : { 1, 2 }) {
                bytes field;
                for (unsigned i = id; i < id + 4; ++i) {
                    const auto parts = halves(i, numbered(20, 1000 * stream + i));
                    append(field, end ? parts.second : parts.first);
                }
                take(field, stream == 1 ? "5001 0000 00 0000" : "5002 0000 00 0000");
            }
    CHECK_EQUAL(out.data.size(), 512U);
    for (unsigned i = 0; i < 512; ++i)
        CHECK_EQUAL(out.data[i],
                    numbered(20, 1000 * *out.details[i].stream_id + i / 8 * 4 + i % 4));
    CHECK_EQUAL(drops(), "");
}

QA_FIXTURE_CASE(gse_receiver, labels_are_filtered_before_any_copy)
{
    decoder.emplace(gse::decoder_config{ .label = { "02:00:00:00:00:07" } });
    take(hex(
        "c009 88b5 020000000008 01  f003 88b5 02  800c 05 0100 88b5 020000000008 03"
        "c009 88b5 020000000007 04  f003 88b5 05  e003 88b5 06  c009 88b5 ffffffffffff 07"
        "3002 05 08  7006 05 09 00000000"));
    CHECK_EQUAL(out.data, (byte_list{ { 4 }, { 5 }, { 6 }, { 7 } }));
    CHECK_EQUAL(drops(), "label_filtered=3");
    CHECK_EQUAL(decoder->stats().count("memory_bytes"), 0);
}

QA_FIXTURE_CASE(gse_receiver, re_use_is_illegal_first_in_a_frame_and_after_no_label)
{
    take(hex("c009 88b5 020000000007 01"));
    take(hex("f003 88b5 02  c009 88b5 020000000007 03  e003 88b5 04  f003 88b5 05"));
    CHECK_EQUAL(out.data, (byte_list{ { 1 }, { 3 }, { 4 } }));
    CHECK_EQUAL(drops(), "illegal_label_reuse=2");
}

QA_FIXTURE_CASE(gse_receiver, padding_ends_the_frame)
{
    take(hex("e003 88b5 01  00 00  e003 88b5 02"));
    CHECK_EQUAL(out.data, byte_list{ { 1 } });
    CHECK_EQUAL(drops(), "");
    CHECK_EQUAL(decoder->stats().count("padding_bytes"), 7);
}

QA_FIXTURE_CASE(gse_receiver, a_start_on_a_frag_id_in_use_discards_the_old_pdu)
{
    take(joined({ halves(7, counting(40, 9)).first, halves(7, data).first,
                  halves(7, data).second }));
    CHECK_EQUAL(out.data, byte_list{ data });
    CHECK_EQUAL(drops(), "frag_id_reused=1");
}

QA_FIXTURE_CASE(gse_receiver, length_and_crc_errors_have_their_counters)
{
    auto damaged = halves(1, data);
    damaged.second[5] ^= 1;
    take(joined({ damaged.first, damaged.second, halves(2, data, 5).first,
                  halves(2, data, 5).second, halves(3, data, -9).first,
                  halves(3, data, -9).second, halves(4, data).second }));
    take(hex("c003 88b5 02  7002 01 00  e003 88b5 01  e0ff 88b5"));
    CHECK_EQUAL(out.data, byte_list{ { 1 } });
    CHECK_EQUAL(drops(), "gse_length=3 orphan_fragment=1 pdu_crc=1 total_length=2");
}

QA_FIXTURE_CASE(gse_receiver, a_pdu_times_out_after_255_frames)
{
    for (const int idle : { 254, 255 }) {
        take(halves(1, data).first);
        for (int i = 0; i < idle; ++i)
            take({});
        take(halves(1, data).second);
    }
    CHECK_EQUAL(out.data.size(), 1U);
    CHECK_EQUAL(drops(), "orphan_fragment=1 reassembly_timeout=1");
}

QA_FIXTURE_CASE(gse_receiver, type_and_extension_errors_have_their_counters)
{
    decoder.emplace(
        gse::decoder_config{ .extensions = { .protocol_types = { "0x88b5" } } });
    take(hex("e003 00f0 01  e003 88b6 02  e007 02f0 ffff 88b5 03"));
    CHECK_EQUAL(out.data, byte_list{ { 3 } });
    CHECK_EQUAL(decoder->drops().entries().size(), 2U);
    CHECK_EQUAL(decoder->drops()[drop::unsupported_type], 1U);
}

QA_FIXTURE_CASE(gse_receiver, any_label_type_on_a_later_fragment_just_works)
{
    // The 2007 edition's senders repeat the Start packet's label type.
    for (const unsigned type : { 0, 1, 2 }) {
        const auto head = hex("0005 88b5");
        take(joined({ gse_packet(0xA, joined({ hex("01"), head, hex("aa") })),
                      gse_packet(type, hex("01 bb")),
                      gse_packet(4 | type, joined({ hex("01 cc"),
                                                    reference_crc32(joined(
                                                        { head, hex("aabbcc") })) })) }));
    }
    CHECK_EQUAL(out.data, byte_list(3, hex("aabbcc")));
    CHECK_EQUAL(drops(), "");
    CHECK_EQUAL(summary(decoder->violations()), "fragment_label_type=6");
}

QA_FIXTURE_CASE(gse_receiver, total_length_off_by_two_needs_its_option)
{
    const auto field = joined({ halves(1, data, 2).first, halves(1, data, 2).second,
                                halves(2, data, -2).first, halves(2, data, -2).second });
    take(field);
    CHECK_EQUAL(drops(), "total_length_off_by_two=2");
    decoder.emplace(gse::decoder_config{ .tolerate_total_length = true });
    take(field);
    CHECK_EQUAL(out.data, byte_list(2, data));
    CHECK_EQUAL(summary(decoder->violations()), "total_length_off_by_two=2");
}

QA_FIXTURE_CASE(gse_receiver, other_streams_and_stream_types_are_counted)
{
    decoder.emplace(gse::decoder_config{ .framing = { .stream_id = { "1,3" } } });
    const auto field = hex("e003 88b5 01");
    for (const auto* start :
         { "5001 0000 00 0000", "5002 0000 00 0000", "d003 05e0 47 0000" })
        take(field, start);
    take(joined({ field, hex("00000000") }), "5001 0000 01 0000");
    CHECK_EQUAL(out.data.size(), 1U);
    CHECK_EQUAL(drops(), "field_crc=1 other_stream_type=1 stream_filtered=1");
}

QA_FIXTURE_CASE(gse_receiver, slices_are_joined_only_if_syncd_agrees)
{
    take(hex("e006 88"), "b000 0000 00 0000", 1);
    take(hex("b5 01"), "b000 0000 00 ffff", 1);
    take(hex("02 03 04  e006 88b5 05"), "b000 0000 00 0018", 1);
    take(hex("06 07  e003 88b5 08"), "b000 0000 00 0010", 1);
    take(hex("e003 88b5 09"), "b000 0000 00 0100", 1);
    CHECK_EQUAL(out.data, (byte_list{ hex("01020304"), { 8 } }));
    CHECK_EQUAL(drops(), "bad_syncd=1 slice_mismatch=1");
}

QA_FIXTURE_CASE(gse_receiver, after_a_loss_a_type_that_is_sliced_counts_if_it_is_known)
{
    take(hex("e006 88b5 01"), "b000 0000 00 0000", 1);
    take(hex("e003 88b5 02"), "b000 0000 00 0000", 1);
    CHECK_EQUAL(drops(), "slice_mismatch=1");
    // PDU-Concat, a timestamp, and a type that nothing speaks for.
    take(hex("e007 00"), "b000 0000 00 0000", 1);
    take(hex("03 88b5 0001 03  e009 03"), "b000 0000 00 0030", 1);
    take(hex("01 00000000 88b5 04  e003 77"), "b000 0000 00 0040", 1);
    take(hex("77 05  e003 88b5 06"), "b000 0000 00 0010", 1);
    CHECK_EQUAL(out.data, (byte_list{ { 2 }, { 3 }, { 4 }, { 6 } }));
    CHECK_EQUAL(drops(), "slice_mismatch=2");
}

QA_FIXTURE_CASE(gse_receiver, lite_keeps_four_buffers_for_64_frames)
{
    decoder.emplace(gse::decoder_config{ .lite = true });
    take(halves(9, counting(1801)).first);
    for (std::uint8_t id = 0; id < 5; ++id)
        take(halves(id, counting(1800)).first);
    CHECK_AT_MOST(decoder->stats().count("memory_bytes"), 4 * 1812);
    take(halves(4, counting(1800)).second);
    for (int i = 0; i < 64; ++i)
        take({});
    CHECK_EQUAL(out.data.size(), 1U);
    CHECK_EQUAL(drops(), "lite_limit=2 reassembly_timeout=3");
}

QA_FIXTURE_CASE(gse_receiver,
                the_memory_limit_holds_against_every_frag_id_of_every_stream)
{
    decoder.emplace(gse::decoder_config{ .memory_limit = 1 << 20 });
    bytes starts;
    for (unsigned id = 0; id < 256; ++id)
        append(starts, gse_packet(0xA, joined({ bytes{ static_cast<std::uint8_t>(id) },
                                                hex("ffff 88b5 00") })));
    for (unsigned stream = 0; stream < 256; ++stream)
        take(starts, "50" + to_hex(stream, 2).substr(2) + "0000 00 0000");
    CHECK_AT_MOST(decoder->stats().count("memory_bytes"), 1 << 20);
    CHECK_EQUAL(drops(), "memory_limit=65521");
    take(hex("e003 88b5 01"));
    CHECK_EQUAL(out.data.size(), 1U);
}

QA_FIXTURE_CASE(gse_receiver, what_is_unfinished_at_the_end_is_counted)
{
    take(halves(1, data).first);
    decoder->finish(out);
    CHECK_EQUAL(drops(), "incomplete_at_end=1");
}

} // namespace
} // namespace gr::datacast::testing
