// SPDX-License-Identifier: GPL-3.0-or-later
#include "testing/frames.h"

#include <gnuradio/datacast/bbframe/header.h>
#include <gnuradio/datacast/bbframe/packer.h>

namespace gr::datacast::testing {
namespace {

using bbframe::header;

QA_CASE(bbheader, each_field_has_its_place)
{
    const auto frame = bbframe_of(counting(5), "4e07 0102 03 0405");
    const auto parsed = header::parse(frame).value();
    CHECK_EQUAL(std::tie(parsed.type, parsed.stream_id, parsed.acm, parsed.issyi,
                         parsed.npd_or_lite, parsed.rolloff),
                std::tuple(bbframe::stream_type::continuous, 7, true, true, true, 2));
    CHECK_EQUAL(std::tie(parsed.upl, parsed.dfl, parsed.sync, parsed.syncd, parsed.hem),
                std::tuple(0x0102, 40, 3, 0x0405, false));
    bytes written(header::size);
    byte_writer writer(written);
    parsed.write(writer);
    CHECK_EQUAL(written, copy_of(bytes_view(frame).first(header::size)));
}

QA_CASE(bbheader, zeros_a_wrong_crc_and_a_wrong_length_are_no_header)
{
    CHECK(!header::parse(bytes(10)));
    CHECK(!header::parse(bbframe_of({}, "7000 0000 00 0000", 2)));
    CHECK(!header::parse(bbframe_of(bytes(7265))));
    CHECK(header::parse(bbframe_of({}, "b000 0000 00 0000", 1)).value().hem);
}

QA_CASE(bbheader, a_low_rolloff_alternates_on_each_stream)
{
    bbframe::packer packer(
        { .framing = { .rolloff = bbframe::rolloff::r0_10, .stream_id = 1 } });
    bytes first_bytes;
    for (const std::uint8_t id : { 1, 2, 1, 2, 1 }) {
        packer.push({ .data = hex("e003 88b5 01"), .stream_id = id }, {});
        append(first_bytes, packer.pull(demand::ready, {})->data.first(2));
    }
    CHECK_EQUAL(first_bytes, hex("5301 5302 5101 5102 5301"));
}

QA_CASE(bbframe_packer, gse_packets_stay_whole_unless_hem_slices_them)
{
    const auto packet = joined({ hex("e0c8"), counting(200) });
    for (const bool hem : { false, true }) {
        bbframe::packer packer({ .framing = { .frame = bbframe::frame_size::short_,
                                              .modcod = "qpsk1/4",
                                              .hem = hem } });
        CHECK(packer.push({ joined({ packet, packet, packet }) }, {}));
        CHECK(!packer.push({ hex("e0c8 00") }, {}));
        bbframe::unpacker unpacker;
        collector out;
        std::vector<std::size_t> sizes;
        for (const auto& frame : drain(packer)) {
            sizes.push_back(field_of(frame).size());
            unpacker.push(frame, out);
        }
        unpacker.finish(out);
        using size_list = decltype(sizes);
        CHECK_EQUAL(sizes, hem ? size_list({ 374, 232 }) : size_list(3, 202));
        CHECK_EQUAL(out.data, byte_list(3, packet));
        CHECK_EQUAL(summary(packer.drops()), "malformed_packet=1");
    }
}

QA_CASE(bbframe_packer, a_byte_stream_fills_frames_under_a_private_sync)
{
    bbframe::packer packer({ .framing = { .frame = bbframe::frame_size::short_,
                                          .modcod = "qpsk1/4",
                                          .container = bbframe::container::unpadded },
                             .payload = bbframe::payload::bytes });
    const auto data = counting(400);
    packer.push({ data }, {});
    const byte_list fields{ counting(374), counting(26, 374) };
    const auto frames = drain(packer);
    CHECK_EQUAL(frames, (byte_list{ bbframe_of(fields[0], "7000 0000 b9 0000"),
                                    bbframe_of(fields[1], "7000 0000 b9 0000") }));
    bbframe::unpacker unpacker;
    collector out;
    unpacker.push(joined({ frames[0], frames[1] }), out);
    unpacker.finish(out);
    CHECK_EQUAL(out.data, fields);
}

} // namespace
} // namespace gr::datacast::testing
