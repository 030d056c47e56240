// SPDX-License-Identifier: GPL-3.0-or-later
// Messages, descriptors and objects against bytes written out from the standards' tables.
#include "dsmcc/compression.h"
#include "dsmcc/signalling.h"
#include "testing/carousel.h"

namespace gr::datacast::dsmcc {
namespace {

using namespace testing;
using namespace testing::carousels;

bytes sealed(std::string_view text)
{
    const auto data = hex(text);
    return joined({ data, reference_crc32(data) });
}

QA_CASE(dsmcc_messages, dsi_equals_one_from_the_air)
{
    const auto on_air = hex("3b b06d 0000 c1 00 00  11 03 1006 80000000 ff 00 0058"
                            "ffffffffffffffffffffffffffffffffffffffff 0000 0040"
                            "00000004 73726700 00000001 49534f06 00000028 00 02"
                            "49534f50 0a 0000000a 0001 0100 01 01"
                            "49534f40 12 01 0000 0016 000a 0a 0001 80000002 03938700"
                            "00 00 0000 d5608fbc");
    const object_location gateway{ 10, 1, { 1 }, 10, 0x80000002, 60'000'000 };
    CHECK_EQUAL(build(dsi{ 0x80000000, build_gateway_info(gateway) }), on_air);
    CHECK_EQUAL(parse_gateway_info(std::get<dsi>(message_of(on_air)).private_data),
                gateway);
}

QA_CASE(dsmcc_messages, dii_has_an_empty_compatibility_descriptor_and_no_flow_control)
{
    CHECK_EQUAL(build(dii{ 0x80010003, 9, 4066, { { 0x200, 70000, 5, hex("020161") } } }),
                sealed("3b b036 0003 c1 00 00  11 03 1002 80010003 ff 00 0021"
                       "00000009 0fe2 00 00 00000000 00000000 0000 0001"
                       "0200 00011170 05 03 020161  0000"));
}

QA_CASE(dsmcc_messages, adaptation_header_and_compatibility_descriptor_are_skipped)
{
    const auto section =
        sealed("3b b038 0002 c1 00 00  11 03 1002 80000002 ff 02 0023 aabb"
               "00000009 0100 00 00 00000000 00000000 0003 ccddee 0001"
               "0007 00000010 05 00  0000");
    const auto parsed = std::get<dii>(message_of(section));
    CHECK_EQUAL(parsed.block_size, 256);
    CHECK_EQUAL(parsed.modules.size(), 1);
    CHECK_EQUAL(parsed.modules[0].id, 7);
    CHECK_EQUAL(parsed.modules[0].size, 16);
}

QA_CASE(dsmcc_messages, ddb_section_numbers_and_version_wrap)
{
    bytes section(block_overhead + 2);
    write({ 9, 0x200, 33, 258, hex("abcd") }, 300, section);
    CHECK_EQUAL(section, sealed("3c b01d 0200 c3 02 2b  11 03 1003 00000009 ff 00 0008"
                                "0200 21 ff 0102 abcd"));
    write({ 9, 0x200, 33, 2, hex("abcd") }, 300, section);
    CHECK_EQUAL(section[7], 0xFF);
}

QA_CASE(dsmcc_messages, download_cancel_has_its_layout)
{
    const auto section = sealed("3b b021 0002 c1 00 00  11 03 1005 80000002 ff 00 000c"
                                "00000009 0003 0004 05 ff 0000");
    CHECK_EQUAL(build(download_cancel{ 0x80000002, 9, 3, 4, 5 }), section);
    CHECK_EQUAL(std::get<download_cancel>(message_of(section)).reason, 5);
}

QA_CASE(dsmcc_messages, a_length_beyond_the_section_is_counted)
{
    receiver in;
    in.hear({ sealed("3c b01d 0200 c3 02 2b 11 03 1003 00000009 ff 00 0009 0200 21 ff "
                     "0102 abcd"),
              sealed("3b b015 0000 c1 00 00 11 03 1001 80000000 ff 00 0000") });
    CHECK_EQUAL(in.drops(), "malformed_message=1 unknown_message=1");
}

QA_CASE(dsmcc_groups, both_layouts_are_written_and_told_apart)
{
    group_list list{ { { 0x80000002, 16, {}, hex("020161") }, { 0x80000004, 32 } } };
    const auto dvb = hex("0002 80000002 00000010 0000 0003 020161"
                         "80000004 00000020 0000 0000  0000");
    const auto ssu = hex("0002 80000002 00000010 0000 0003 020161 0000"
                         "80000004 00000020 0000 0000 0000");
    CHECK_EQUAL(build(list), dvb);
    list.private_data_per_group = true;
    CHECK_EQUAL(build(list), ssu);
    for (const auto* data : { &dvb, &ssu }) {
        const auto parsed = parse_groups(*data).value();
        CHECK_EQUAL(parsed.private_data_per_group, data == &ssu);
        CHECK_EQUAL(parsed.groups.at(1).id, 0x80000004);
        CHECK_EQUAL(parsed.groups.at(1).size, 32);
    }
    CHECK(!parse_groups(bytes_view(dvb).first(dvb.size() - 1)));
}

QA_CASE(dsmcc_groups, tsduck_dsi_is_read_and_written_again)
{
    const auto sample = read_vector("ts/dc_ssu_dsi_two_groups.sec");
    if (!sample)
        skip("DATACAST_VECTORS is not set");
    const auto list =
        parse_groups(std::get<dsi>(message_of(*sample)).private_data).value();
    CHECK_EQUAL(list.groups.size(), 2);
    CHECK_EQUAL(list.groups[0].size, 0x58860);
    CHECK_EQUAL(list.groups[1].id, 0x80000003);
    CHECK_EQUAL(build(dsi{ 0x80000000, build(list) }), *sample);
}

QA_CASE(dsmcc_descriptors, every_descriptor_of_the_table_matches_tsduck)
{
    const auto sample = read_vector("ts/dii_all_descriptors.sec");
    if (!sample)
        skip("DATACAST_VECTORS is not set");
    const auto info = std::get<dii>(message_of(*sample)).modules.at(0).info;
    const auto loop = to_bytes(parse_module_info(info)->descriptors);
    const attributes expected{ "foo",
                               "bar",
                               { { "eng", "das information" } },
                               { { 0x12, 0x3456 } },
                               0xFEDCBA98,
                               0xAB,
                               0x12345678,
                               { { 0x78, 0x12345678 } },
                               { { 0x66, 0x87654321 } },
                               0xAB,
                               0x123456789A };
    CHECK_EQUAL(parse_attributes(loop), expected);
    // The three that follow are those of TS 102 809.
    CHECK_EQUAL(build(expected), copy_of(bytes_view(loop).first(loop.size() - 22)));
}

QA_CASE(dsmcc_descriptors, names_are_dvb_text_or_plain_utf8)
{
    CHECK_EQUAL(parse_attributes(hex("0204 63 c2 65 21"))->name, "cé!");
    CHECK_EQUAL(parse_attributes(hex("0203 15 c3a9"))->name, "é");
    CHECK_EQUAL(parse_attributes(hex("0203 c3a9 00"))->name, "é");
    CHECK_EQUAL(build(attributes{ .name = "é" }), hex("0203 15 c3a9"));
    CHECK(!parse_attributes(hex("0503 000000")));
}

QA_CASE(dsmcc_compression, a_stream_must_have_exactly_its_declared_size)
{
    const auto expand = [](bytes_view data, std::size_t size) {
        bytes content;
        const bool good =
            dsmcc::expand(blob(to_bytes(data)), size, [&](bytes_view chunk) {
                append(content, chunk);
                return true;
            });
        CHECK_AT_MOST(content.size(), size);
        return good ? std::optional(content) : std::nullopt;
    };
    const auto hello = hex("789c cb48cdc9c90700 062c0215");
    CHECK_EQUAL(expand(hello, 5), bytes_of("hello"));
    for (const std::size_t wrong : { 0U, 4U, 6U, 0xFFFFFFFFU })
        CHECK(!expand(hello, wrong));
    CHECK(!expand(hex("789c cb48cdc9c90700 062c0216"), 5));
    CHECK(!expand(bytes_view(hello).first(9), 5));
}

QA_CASE(dsmcc_biop, file_message_has_its_layout)
{
    bytes module;
    append_file_head(module, hex("07"), 2);
    append(module, as_bytes("hi"));
    CHECK_EQUAL(module, hex("42494f50 0100 00 00 0000001f 01 07 00000004 66696c00"
                            "0008 0000000000000002 00 00000006 00000002 6869"));
    CHECK_EQUAL(module.size(), file_overhead + 1 + 2);
}

QA_CASE(dsmcc_biop, directory_binding_has_its_layout)
{
    const object_location where{ 10, 3, { 2 }, 11, 0x80000002, 1 };
    const auto body = hex("0001 01 02 6100 04 66696c00 01"
                          "00000004 66696c00 00000001 49534f06 00000028 00 02"
                          "49534f50 0a 0000000a 0003 0100 01 02"
                          "49534f40 12 01 0000 0016 000b 0a 0001 80000002 00000001"
                          "0008 0000000000000005");
    CHECK_EQUAL(build(std::vector<binding>{ { "a", { object_kind::file, where }, 5 } }),
                body);
    binding parsed;
    CHECK(read_bindings({ .body = body }, [&](const binding& one) { parsed = one; }));
    CHECK_EQUAL(parsed.name, "a");
    CHECK_EQUAL(parsed.size, 5);
    CHECK_EQUAL(std::get<object_location>(parsed.reference.target), where);
}

QA_CASE(dsmcc_biop, module_info_has_its_layout)
{
    CHECK_EQUAL(build(module_info{ { { tap::module_data, 10 } } }, 60'000'000),
                hex("03938700 03938700 00000000 01 0000 0017 000a 00 00"));
}

QA_CASE(dsmcc_biop, reference_to_another_carousel_holds_its_nsap_address)
{
    const auto data = hex("00000004 66696c00 00000001 49534f05 00000032 00 01 49534f46 2b"
                          "14 00 00 00000007 01 00015a 0102 0304 0506 ffffffff"
                          "00000001 00000002 6100 00000004 66696c00 00000000");
    const service_location location{ { 7, 0x102, 0x304, 0x506 }, "a" };
    bytes written;
    append_ior(written, { object_kind::file, location });
    CHECK_EQUAL(written, data);
    byte_reader reader(data);
    const auto parsed = std::get<service_location>(read_ior(reader).target);
    CHECK_EQUAL(parsed.address, location.address);
    CHECK_EQUAL(parsed.path, "a");
}

QA_CASE(dsmcc_biop, long_type_id_is_padded_and_further_profiles_are_skipped)
{
    const auto data =
        joined({ hex("0000000a"), as_bytes("DSM::File"),
                 hex("00 ffff 00000002 49534f06 00000028 00 02"
                     "49534f50 0a 0000000a 0003 0100 01 02"
                     "49534f40 12 01 0000 0016 000b 0a 0001 80000002 00000001"
                     "00000000 00000003 010203") });
    byte_reader reader(data);
    const auto parsed = read_ior(reader);
    CHECK(reader.ok() && reader.empty());
    CHECK_EQUAL(parsed.kind, object_kind::file);
    CHECK_EQUAL(std::get<object_location>(parsed.target).module_id, 3);
}

QA_CASE(dsmcc_biop, stream_event_gives_its_taps_and_events)
{
    const auto data = hex("42494f50 01000000 00000038 01 09 00000004 73746500"
                          "0014 02 7476 0000003c 00000000 01 01 00 0001 03 676f00"
                          "01 00000001 0002 aabb  0000000b 01 0000 0018 0021 00 01 0063");
    const blob module(data);
    const auto place = locate_object(module, 0).value();
    bytes spare;
    const auto stream = parse_stream(read_object(module, place, spare)).value();
    CHECK_EQUAL(stream.description, "tv");
    CHECK_EQUAL(stream.seconds, 60);
    CHECK(stream.audio && stream.video && !stream.data);
    CHECK_EQUAL(stream.taps.at(0).association_tag, 0x21);
    CHECK_EQUAL(stream.events.at(0).name, "go");
    CHECK_EQUAL(stream.events.at(0).id, 99);
}

QA_CASE(dsmcc_signalling, object_carousel_is_announced_in_the_pmt_and_sdt)
{
    encoder_config config;
    config.cycles = 1;
    config.carousel_id = 0x1234;
    config.service.component_tag = 9;
    config.multiplex.bit_rate = 400'000;
    config.initial_object = "a";
    config.stream = { "path=tv,association_tag=0x21,service_id=5,transport_stream_id=6,"
                      "original_network_id=7" };
    encoder sender(config, tree_of({ { "a", "x" } }));
    const auto stream = run_cycles(sender, 1);
    CHECK(contains(sections_of(stream, 0x1000).at(0),
                   hex("f012 1305 00001234 00  1509 02 0021 0006 0005 0007"
                       "0b e100 f01d 5201 09  1305 00001234 00"
                       "140d 0009 0000 08 ffffffff ffffffff  6602 0007")));
    CHECK(contains(sections_of(stream, 0x11).at(0),
                   hex("641d 0007 09 15 bf ffffffff ffffffff ffffffff c003e8"
                       "656e67 01 61  656e67 00")));

    decoder listener;
    listener.push(stream);
    listener.finish();
    const auto text = listener.describe().to_text();
    for (const auto* fact :
         { "nsap_address: 0000000012340100015a0001ff010001ffffffff", "leak_rate: 400000",
           "association_tag: 33", "original_network_id: 7", "kind: stream" })
        CHECK_UNEQUAL(text.find(fact), text.npos, fact);
}

QA_CASE(dsmcc_signalling, data_carousel_info_gives_the_layers)
{
    for (const auto layers : { layer_count::one, layer_count::two }) {
        encoder_config config;
        config.carousel = carousel_type::data;
        config.layers = layers;
        encoder sender(config, tree_of({ { "a", "x" } }));
        CHECK(contains(sections_of(run_cycles(sender, 1), 0x11).at(0),
                       joined({ hex("6418 0006 01 10"),
                                hex(layers == layer_count::one ? "7f" : "bf"),
                                hex("ffffffff ffffffff ffffffff ffffff") })));
    }
}

} // namespace
} // namespace gr::datacast::dsmcc
