// SPDX-License-Identifier: GPL-3.0-or-later
#include "section/descriptor.h"
#include "section/dvb_text.h"
#include "section/table.h"
#include "testing/support.h"

namespace gr::datacast::section {
namespace {
using namespace datacast::testing;

// The PAT that FFmpeg writes: programme 1 on PID 0x1000.
const bytes pat = hex("00 b00d 0001 c1 00 00 0001 f000 2ab104b2");

QA_CASE(section, is_built_as_other_multiplexers_build_it)
{
    CHECK_EQUAL(build({ .table_id_extension = 1 }, hex("0001 f000")), pat);
    CHECK_EQUAL(build({}, bytes(4084)).size(), 4096U);
    CPPUNIT_ASSERT_THROW(build({}, bytes(4085)), std::length_error);
}

QA_CASE(section, gives_its_header_fields)
{
    const auto start = hex("4c f00b 0104 cc 02 03 aabb");
    const auto data = joined({ start, reference_crc32(start), hex("ffff") });
    counters drops;
    const auto section = parse(data, drops).value();
    CHECK_EQUAL(section.table_id, 0x4C);
    CHECK(section.private_indicator);
    CHECK_EQUAL(section.table_id_extension, 0x0104);
    CHECK_EQUAL(section.version, 6);
    CHECK(!section.current);
    CHECK_EQUAL(section.number, 2);
    CHECK_EQUAL(section.last_number, 3);
    CHECK_EQUAL(copy_of(section.body), hex("aabb"));
    CHECK_EQUAL(section.whole.size(), 14U);
}

QA_CASE(section, every_truncation_and_bit_error_is_counted)
{
    counters drops;
    for (std::size_t size = 0; size < pat.size(); ++size)
        CHECK(!parse(bytes_view(pat).first(size), drops));
    CHECK_EQUAL(summary(drops), "section_length=16");
    for (std::size_t bit = 0; bit < 8 * pat.size(); ++bit) {
        auto damaged = pat;
        damaged[bit / 8] ^= 1 << bit % 8;
        CHECK(!parse(damaged, drops));
    }
    CHECK_EQUAL(drops.total(), 16U + 128U);
}

QA_CASE(section, checksum_is_taken_only_where_allowed)
{
    // The words are 3e700a00, 00c10000 and ff000000.
    const auto start = hex("3e 700a 0000 c1 00 00 ff");
    counters drops;
    for (const auto* checksum : { "00000000", "c1cef5fe", "3e4ef5ff" }) {
        const auto data = joined({ start, hex(checksum) });
        CHECK(!parse(data, drops, trailer::crc_or_checksum).value().has_crc);
        CHECK(!parse(data, drops));
    }
    CHECK(!parse(joined({ start, hex("00000001") }), drops, trailer::crc_or_checksum));
    CHECK_EQUAL(summary(drops), "section_checksum=1 section_syntax=3");
}

QA_CASE(descriptor, loop_has_a_twelve_bit_length)
{
    const descriptor_list list{ { 0x52, { 7 } }, { 0x40, {} } };
    bytes loop;
    append_loop(loop, list);
    CHECK_EQUAL(loop, hex("f005 520107 4000"));
    byte_reader reader(loop);
    descriptor_list found;
    CHECK(read_loop(reader, found));
    CHECK_EQUAL(found, list);
    CHECK_EQUAL(find(list, 0x40), &list[1]);
    CHECK(!parse_descriptors(hex("5202 07")));
    CHECK(!parse_descriptors(hex("5201 07 40")));
    CPPUNIT_ASSERT_THROW(append_loop(loop, { { 1, bytes(256) } }), std::length_error);
}

QA_CASE(table, entries_are_never_cut)
{
    CHECK_EQUAL(pack_entries({ hex("0102"), hex("03"), hex("0405") }, 4),
                (byte_list{ hex("010203"), hex("0405") }));
    CHECK_EQUAL(pack_entries({}, 4).size(), 1U);
    CPPUNIT_ASSERT_THROW(pack_entries({ bytes(5) }, 4), std::length_error);
}

QA_CASE(table, is_reported_once_for_each_content)
{
    counters drops;
    table_collector tables(drops);
    const auto add = [&](const bytes& data) { return tables.add(*parse(data, drops)); };
    versioner sender(31);
    const auto first = sender.build({}, { hex("01"), hex("02") });
    CHECK_EQUAL(sender.build({}, { hex("01"), hex("02") }), first);
    const auto second = sender.build({}, { hex("01"), hex("03") });

    CHECK(!add(first[1]));
    CHECK_EQUAL(tables.incomplete(), 1U);
    CHECK_EQUAL(add(first[0])->bodies, (byte_list{ hex("01"), hex("02") }));
    CHECK(!add(first[0]));
    CHECK(!add(second[1]), "versions do not mix");
    CHECK_EQUAL(add(second[0])->version, 0);

    CHECK(add(build({}, hex("07"))));
    CHECK(add(build({}, hex("08"))), "a restarted sender");
    CHECK(!add(build({ .version = 1, .current = false }, hex("09"))));
    CHECK(!add(build({ .number = 1 }, {})));
    CHECK_EQUAL(summary(drops), "section_number=1");
}

QA_CASE(table, memory_is_bounded)
{
    counters drops;
    table_collector tables(drops, 10000);
    for (std::uint16_t id = 0; id < 100; ++id) {
        const auto data =
            build({ .table_id_extension = id, .last_number = 1 }, bytes(4000));
        tables.add(*parse(data, drops));
    }
    CHECK_EQUAL(tables.incomplete(), 2U);
    CHECK_EQUAL(summary(drops), "memory_limit=98");
}

QA_CASE(dvb_text, every_table_of_annex_a_becomes_utf8)
{
    CHECK_EQUAL(decode_text(hex("43 61 66 c2 65 20 a4 24")), "Café €$");
    CHECK_EQUAL(decode_text(hex("86 41 87 8a 42")), "A\nB");
    CHECK_EQUAL(decode_text(hex("01 bc d8 e0")), "Мир");
    CHECK_EQUAL(decode_text(hex("03 e1")), "α");
    CHECK_EQUAL(decode_text(hex("0b a4")), "€");
    CHECK_EQUAL(decode_text(hex("10 0002 b3")), "ł");
    CHECK_EQUAL(decode_text(hex("11 041c e08a 0041")), "М\nA");
    CHECK_EQUAL(decode_text(hex("12 c7d1")), "한");
    CHECK_EQUAL(decode_text(hex("13 d6d0")), "中");
    CHECK_EQUAL(decode_text(hex("14 4e2d")), "中");
    CHECK_EQUAL(decode_text(hex("15 d09c")), "М");
}

QA_CASE(dvb_text, what_cannot_be_read_is_replaced)
{
    CHECK_EQUAL(decode_text(hex("15 41 ff 42 d0")), "A\uFFFDB\uFFFD");
    CHECK_EQUAL(decode_text(hex("11 d800 0041 00")), "\uFFFDA\uFFFD");
    CHECK_EQUAL(decode_text(hex("1f 01 4142")), "\uFFFD");
    CHECK_EQUAL(decode_text(hex("10 00")), "\uFFFD");
    CHECK_EQUAL(decode_text({}), "");
}

QA_CASE(dvb_text, is_sent_as_ascii_or_utf8)
{
    CHECK_EQUAL(encode_text("AB"), hex("4142"));
    CHECK_EQUAL(encode_text("М"), hex("15 d09c"));
    std::string text = "a\n";
    for (int i = 0; i < 60; ++i)
        text += "中";
    CHECK_EQUAL(decode_text(encode_text(text)), text);
}

} // namespace
} // namespace gr::datacast::section
