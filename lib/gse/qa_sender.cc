// SPDX-License-Identifier: GPL-3.0-or-later
#include "gse/qa_support.h"

namespace gr::datacast::testing {
namespace {

byte_list fields_of(const gse::encoder_config& config,
                    const std::vector<packet_view>& packets)
{
    gse::encoder queued(config), direct(config);
    byte_list sent;
    for (const auto& packet : packets) {
        queued.push(packet, {});
        direct.send(packet, {}, [&](const frame_view& frame) {
            sent.push_back(copy_of(frame.data));
        });
    }
    for (auto& frame : drain(direct))
        sent.push_back(std::move(frame));
    auto frames = drain(queued);
    CHECK_EQUAL(sent, frames, "send() and push() differ");
    for (auto& frame : frames)
        frame = field_of(frame);
    return frames;
}

QA_CASE(gse_sender, complete_packets_have_each_label_type)
{
    const auto data = hex("aabbcc");
    CHECK_EQUAL(fields_of({}, { { data, any_type, label_a },
                                { data, any_type, label::three_byte(0x010203) },
                                { data, any_type } }),
                byte_list{ hex("c00b 88b5 020000000007 aabbcc  d008 88b5 010203 aabbcc  "
                               "e005 88b5 aabbcc") });
}

QA_CASE(gse_sender, a_label_is_re_used_only_straight_after_itself)
{
    const auto data = hex("aa");
    const std::vector<packet_view> packets{ { data, any_type, label_a },
                                            { data, any_type, label_a },
                                            { data, any_type },
                                            { data, any_type },
                                            { data, any_type, label_a } };
    CHECK_EQUAL(
        fields_of({}, packets)[0],
        hex("c009 88b5 020000000007 aa  f003 88b5 aa  e003 88b5 aa  e003 88b5 aa  "
            "c009 88b5 020000000007 aa"));
    CHECK_EQUAL(fields_of({ .label_reuse = false }, { packets[0], packets[1] })[0],
                hex("c009 88b5 020000000007 aa  c009 88b5 020000000007 aa"));
}

QA_CASE(gse_sender, fragments_fill_each_frame_and_end_with_the_crc)
{
    // A short rate 1/4 frame has 374 bytes: 361 of data after a Start header, then 371.
    const auto data = counting(800), next = hex("aa");
    const bytes_view view = data;
    const auto covered = hex("0328 88b5 020000000007");
    CHECK_EQUAL(fields_of(short_frames(),
                          { { data, any_type, label_a }, { next, any_type, label_a } }),
                (byte_list{ joined({ hex("8174 00"), covered, view.first(361) }),
                            joined({ hex("3174 00"), view.subspan(361, 371) }),
                            // The first label of a frame is never a re-used one.
                            joined({ hex("7049 00"), view.subspan(732),
                                     reference_crc32(joined({ covered, data })),
                                     hex("c009 88b5 020000000007 aa") }) }));
}

QA_CASE(gse_sender, a_re_used_label_is_in_neither_total_length_nor_the_crc)
{
    const auto first = hex("aa"), data = counting(400);
    const auto fields = fields_of(
        short_frames(), { { first, any_type, label_a }, { data, any_type, label_a } });
    CHECK_EQUAL(copy_of(bytes_view(fields[0]).subspan(11, 7)), hex("b169 00 0192 88b5"));
    CHECK_EQUAL(copy_of(bytes_view(fields[1]).last(4)),
                reference_crc32(joined({ hex("0192 88b5"), data })));
}

QA_CASE(gse_sender, total_length_goes_up_to_65535_in_packets_of_4096)
{
    const auto data = counting(65528);
    gse::encoder encoder({ .framing = { .modcod = "qpsk9/10" } });
    CHECK(!encoder.push({ data, any_type, label_a }, {}));
    CHECK(encoder.push({ bytes_view(data).first(65527), any_type, label_a }, {}));
    const auto frames = drain(encoder);
    CHECK_EQUAL(copy_of(bytes_view(frames[0]).subspan(10, 5)), hex("8ffe 00 ffff"));
    CHECK_EQUAL(sight(frames).at(0).largest_packet, 4096U);
    CHECK_EQUAL(decoded(frames).data, byte_list{ counting(65527) });
    CHECK_EQUAL(summary(encoder.drops()), "oversize=1");
}

QA_CASE(gse_sender, a_malformed_packet_costs_only_itself)
{
    const auto junk = hex("010203"), good = udp_packet(60);
    gse::encoder encoder;
    for (const auto& packet :
         std::vector<packet_view>{ { junk },
                                   { {}, any_type },
                                   { good, any_type, label::six_byte(0) },
                                   { good } })
        encoder.send(packet, {}, nullptr);
    CHECK_EQUAL(decoded(drain(encoder)).data, byte_list{ good });
    CHECK_EQUAL(summary(encoder.drops()), "malformed_packet=2 zero_label=1");
}

QA_CASE(gse_sender, extension_headers_stay_in_the_first_fragment)
{
    auto config = short_frames();
    config.extensions.timestamps = true;
    // The first packet leaves 11 bytes: room for a Start header, but not for its chain.
    const auto first = counting(353), second = counting(100);
    const auto fields =
        fields_of(config, { { first, any_type, {}, {}, {}, 1 },
                            { second, any_type, {}, {}, {}, 0x01020304 } });
    CHECK_EQUAL(fields.size(), 2U);
    CHECK_EQUAL(fields[0].size(), 363U);
    CHECK_EQUAL(fields[1], joined({ hex("e06c 0301 01020304 88b5"), second }));
}

QA_CASE(gse_sender, an_idle_frame_is_a_header_and_zeros)
{
    gse::encoder encoder(short_frames());
    CHECK(!encoder.pull(demand::ready, {}));
    auto expected = bbframe_of({});
    expected.resize(384);
    CHECK_EQUAL(copy_of(encoder.pull(demand::always, {})->data), expected);
}

QA_CASE(gse_sender, the_field_crc_is_inside_dfl_and_announced_by_sync)
{
    gse::encoder encoder(
        { .framing = { .field_crc = true, .container = bbframe::container::unpadded } });
    encoder.push({ hex("aa"), any_type }, {});
    const auto packet = hex("e003 88b5 aa");
    CHECK_EQUAL(drain(encoder),
                byte_list{ bbframe_of(joined({ packet, reference_crc32(packet) }),
                                      "7000 0000 01 0000") });
}

QA_CASE(gse_sender, hem_slices_with_no_header_and_points_at_the_next_start)
{
    auto config = short_frames();
    config.framing.hem = true;
    config.framing.container = bbframe::container::unpadded;
    const auto data = counting(800);
    gse::encoder encoder(config);
    encoder.push({ data, any_type }, {});
    encoder.push({ hex("aa"), any_type }, {});
    const auto stream = joined({ hex("e322 88b5"), data, hex("e003 88b5 aa") });
    const bytes_view view = stream;
    CHECK_EQUAL(drain(encoder),
                (byte_list{ bbframe_of(view.first(374), "b000 0000 00 0000", 1),
                            bbframe_of(view.subspan(374, 374), "b000 0000 00 ffff", 1),
                            bbframe_of(view.subspan(748), "b000 0000 00 01c0", 1) }));
}

QA_CASE(gse_sender, lite_is_announced_and_keeps_its_limits)
{
    for (const bool hem : { false, true }) {
        auto config = short_frames();
        config.lite = true;
        config.framing.hem = hem;
        gse::encoder encoder(config);
        std::mt19937 random(1);
        CHECK(!encoder.push({ counting(1801), any_type }, {}));
        byte_list frames;
        for (unsigned i = 0; i < 300; ++i) {
            const std::uint8_t priority = random() % 8;
            CHECK(encoder.push(
                { numbered(1500 + random() % 291, i), any_type, label_a, {}, priority },
                {}));
            frames.push_back(copy_of(encoder.pull(demand::ready, {})->data));
        }
        for (auto& frame : drain(encoder))
            frames.push_back(std::move(frame));
        for (const auto& pdu : sight(frames)) {
            CHECK_AT_MOST(pdu.fragments, hem ? 1U : 6U);
            CHECK_AT_MOST(pdu.largest_packet, 1800U);
            CHECK_BELOW(*pdu.frames.rbegin() - *pdu.frames.begin(), 64U);
        }
        CHECK_EQUAL(frames[0][0] & 0x04, 0x04);
        // This receiver has four buffers of 1,800 bytes.
        CHECK_EQUAL(
            decoded(frames, { .lite = true, .memory_limit = 4 * 1812 }).data.size(),
            300U);
    }
}

QA_CASE(gse_sender, fill_cuts_to_a_field_of_any_size)
{
    gse::encoder encoder;
    gse::decoder decoder;
    collector out;
    const auto data = counting(300);
    encoder.push({ data, any_type, label_a }, {});
    for (const std::size_t size : { 5, 50, 0, 7, 1000 }) {
        bytes field(size);
        field.resize(encoder.fill(field, {}));
        CHECK_EQUAL(field.size(), size == 1000 ? 266 : size == 5 ? 0 : size);
        decoder.push_data_field(field, out);
    }
    CHECK_EQUAL(out.data, byte_list{ data });
}

QA_CASE(gse_sender, imix_overhead_is_at_most_two_percent)
{
    gse::encoder encoder;
    for (std::size_t i = 0; i < 12000; ++i)
        encoder.send({ counting(imix_size(i)), any_type, label_a }, {},
                     [](const frame_view&) {});
    drain(encoder);
    const auto stats = encoder.stats();
    CHECK_EQUAL(stats.count("payload_bytes"), 1000 * (7 * 40 + 4 * 576 + 1500));
    const auto overhead =
        1 - 8.0 * stats.count("payload_bytes") / (32208.0 * stats.count("frames"));
    show_figure("overhead", overhead);
    CHECK_AT_MOST(overhead, 0.020);
}

QA_CASE(gse_sender, an_impossible_parameter_is_refused_by_name)
{
    const auto name_in = [](const gse::encoder_config& config) {
        const auto message = refusal([&] { gse::encoder{ config }; });
        return message.substr(0, message.find(':'));
    };
    CHECK_EQUAL(name_in(short_frames("qpsk9/10")), "modcod");
    CHECK_EQUAL(name_in({ .framing = { .hem = true, .field_crc = true } }), "field_crc");
    CHECK_EQUAL(name_in({ .labels = { .label = "00:00:00:00:00:00" } }), "label");
    CHECK_EQUAL(name_in({ .queue = { .queue_bytes = 0 } }), "queue_bytes");
    CHECK_EQUAL(name_in({ .schedule = { .weights = { { "8", "1" } } } }), "weights");
    CHECK_EQUAL(
        name_in({ .acm = { .modcod_for = { { "ff:ff:ff:ff:ff:ff", "qpsk1/2" } } } }),
        "modcod_for");
}

} // namespace
} // namespace gr::datacast::testing
