// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/bits.h"
#include "core/crc.h"
#include "core/queue.h"
#include "core/text.h"
#include "testing/support.h"

namespace gr::datacast::testing {
namespace {

using namespace std::chrono_literals;

QA_CASE(byte_reader, a_read_past_the_end_gives_zero_and_sticks)
{
    const auto data = hex("0102 030405 06");
    byte_reader reader(data);
    CHECK_EQUAL(reader.u16(), 0x0102);
    CHECK_EQUAL(reader.u24(), 0x030405U);
    CHECK(reader.ok());
    CHECK_EQUAL(reader.u16(), 0);
    CHECK_EQUAL(reader.u8(), 0);
    CHECK(!reader.ok());
}

QA_CASE(byte_writer, a_write_that_does_not_fit_writes_nothing)
{
    bytes buffer(3);
    byte_writer writer(buffer);
    writer.u16(0xABCD);
    writer.u16(0x1234);
    CHECK(!writer.ok());
    CHECK_EQUAL(buffer, hex("abcd00"));
}

QA_CASE(crc, matches_the_published_check_values)
{
    const auto digits = hex("313233343536373839");
    CHECK_EQUAL(crc32(digits), 0x0376E6E7U);
    CHECK_EQUAL(crc32(bytes_view(digits).subspan(4), crc32(bytes_view(digits).first(4))),
                0x0376E6E7U);
    CHECK_EQUAL(reference_crc32(digits), hex("0376e6e7"));
    CHECK_EQUAL(crc8(digits), 0xBC);
}

QA_CASE(bits, every_length_goes_most_significant_first)
{
    std::mt19937 random(1);
    for (std::size_t count = 0; count < 400; ++count) {
        auto packed = random_bytes(random, bytes_for_bits(count));
        if (count % 8 != 0)
            packed.back() &= 0xFF00 >> count % 8;
        bytes bits(count), expected(count), again(packed.size(), 0xFF);
        for (std::size_t i = 0; i < count; ++i)
            expected[i] = (packed[i / 8] & 0x80 >> i % 8) != 0;
        unpack_bits(packed, bits);
        CHECK_EQUAL(bits, expected);
        for (auto& bit : bits)
            bit |= random() & 0xFE;
        pack_bits(bits, again);
        CHECK_EQUAL(again, packed);
    }
}

QA_CASE(label, reads_either_case_dashes_and_the_three_byte_bindings)
{
    const auto text = [](const char* given) {
        return label::parse(given).value().to_string();
    };
    CHECK_EQUAL(text(" 02-AB-00-00-00-07 "), "02:ab:00:00:00:07");
    CHECK_EQUAL(text("vlan:100"), "00:00:64");
    CHECK_EQUAL(text("atm:1/32"), "01:00:20");
    CHECK_EQUAL(text("rcs:5/0x1234"), "05:12:34");
    for (const char* bad :
         { "", "02:00", "1:2:3:4:5:100", "g:0:0", "vlan:4096", "atm:1", "::" })
        CHECK(!label::parse(bad), bad);
}

QA_CASE(accept_list, passes_its_labels_broadcast_and_no_label)
{
    const accept_list list({ "02:00:00:00:00:07,00:00:09" });
    CHECK(list.accepts(label::six_byte(0x020000000007)));
    CHECK(list.accepts(label::three_byte(9)));
    CHECK(list.accepts(label::broadcast()));
    CHECK(list.accepts({}));
    CHECK(!list.accepts(label::six_byte(9)));
    CHECK(!list.accepts(label::six_byte(0x01005E000001)));
    CHECK(accept_list({ "multicast" }).accepts(label::six_byte(0x01005E000001)));
}

QA_CASE(text, control_characters_and_bad_utf8_are_escaped)
{
    CHECK_EQUAL(printable("é\x1b[0m\xC2\x9B\xFF"), "é\\x1b[0m\\xc2\\x9b\\xff");
    report names;
    names["name"] = "a\nb\xC2\x9B";
    CHECK_EQUAL(names.to_text(), "name: a\\x0ab\\xc2\\x9b\n");
    CHECK_EQUAL(names.to_json(), "{\n  \"name\": \"a\\nb\\u009b\"\n}");
}

QA_CASE(options, a_mistake_names_the_key_and_what_is_allowed)
{
    queue_config config;
    option_set options(config);
    CHECK_EQUAL(
        refusal([&] { options.set("queue_bytes", "5"); }),
        "queue_bytes: '5' is not allowed; use a whole number from 1024 to 1073741824");
    CHECK(
        refusal([&] { options.set("bytes", "5"); }).starts_with("bytes: no such option"));
    CHECK(refusal([] {
              checked(queue_config{ .max_delay_ms = 0 });
          }).starts_with("max_delay_ms: '0'"));
}

QA_CASE(options, a_file_reads_the_same_however_it_was_saved)
{
    const std::string plain = "{\r\n\"version\": 1, // note\r\n\"queue_bytes\": 2e3}\r\n";
    std::string utf16 = "\xFF\xFE";
    for (const char c : plain)
        utf16 += { c, '\0' };
    for (const auto& content : { plain, "\xEF\xBB\xBF" + plain, utf16 }) {
        queue_config config;
        option_set(config).set_from_json(content);
        CHECK_EQUAL(config.queue_bytes, 2000U);
    }
}

QA_CASE(options, a_file_needs_its_version_and_each_key_once)
{
    const auto read = [](const std::string& content) {
        queue_config config;
        return refusal([&] { option_set(config).set_from_json(content); });
    };
    CHECK_EQUAL(read("{}"), "version: missing; add \"version\": 1");
    CHECK_EQUAL(read(R"({"version": 2})"), "version: '2' is not allowed; use 1");
    CHECK_EQUAL(read(R"({"version": 1, "a": 1, "a": 2})"), "a: given twice");
    CHECK_EQUAL(read(std::string(100000, '[')),
                "config: nested more than 32 levels deep");
    CHECK(read("{\n,").starts_with("config: parse error at line 2"));
}

struct queue : CppUnit::TestFixture {
    counters drops;
    bytes data = counting(1000);
    unit packet = unit::of({ data });
};

QA_FIXTURE_CASE(queue, is_bounded_in_bytes)
{
    queue_pool pool({ .queue_bytes = 2500 }, drops);
    packet_queue fifo(pool);
    for (int i = 0; i < 5; ++i)
        CHECK_EQUAL(fifo.push(packet, {}), i < 3);
    CHECK_EQUAL(summary(drops), "queue_full=2");
    CHECK_EQUAL(copy_of(fifo.pop({})->data), data);
    CHECK(pool.has_room());
}

QA_FIXTURE_CASE(queue, is_bounded_in_time_only_when_live)
{
    queue_pool pool({ .max_delay_ms = 100 }, drops);
    packet_queue fifo(pool);
    fifo.push(packet, 0ms);
    fifo.push(packet, 50ms);
    fifo.expire(101ms, 0);
    CHECK_EQUAL(fifo.size(), 2U);
    pool.set_live(true);
    fifo.expire(101ms, 0);
    CHECK_EQUAL(summary(drops), "queue_timeout=1");
}

QA_FIXTURE_CASE(queue, codel_drops_at_intervals_that_shrink_with_the_square_root)
{
    queue_pool pool({ .codel_target_ms = 5, .codel_interval_ms = 100 }, drops);
    pool.set_live(true);
    packet_queue fifo(pool);
    for (int i = 0; i < 20; ++i)
        fifo.push(packet, 0ms);
    std::vector<int> times;
    for (int now = 0; now < 400; ++now) {
        const auto before = fifo.size();
        fifo.expire(now * 1ms, 1000);
        if (fifo.size() < before)
            times.push_back(now);
    }
    // 5 + 100, then + 100/sqrt(1), + 100/sqrt(2), + 100/sqrt(3), + 100/sqrt(4), rounded
    // up.
    CHECK_EQUAL(times, (std::vector{ 105, 205, 276, 334, 384 }));
}

} // namespace
} // namespace gr::datacast::testing
