// SPDX-License-Identifier: GPL-3.0-or-later
#include "section/section.h"
#include "testing/heap.h"
#include "tlv/qa_fixtures.h"

namespace gr::datacast::tlv {
namespace {

constexpr std::ptrdiff_t kib = 1024;
const decoder_config bare_input{ .framing = { .container = bbframe::container::bare } };

QA_CASE(tlv_memory, the_steady_state_allocates_nothing)
{
    const tables_config tables{ .service = { "id=1,destination=192.0.2.0/24" } };
    CHECK_EQUAL(steady_allocations(encoder(), decoder()), 0U);
    CHECK_EQUAL(steady_allocations(encoder({ .compress = true }), decoder()), 0U);
    CHECK_EQUAL(
        steady_allocations(encoder({ .compress = true, .contexts = 2 }), decoder()), 0U);
    CHECK_EQUAL(
        steady_allocations(encoder({ .tables = tables, .signalling_bytes = 5000 }),
                           decoder({ .service_id = { "1" } })),
        0U);
}

QA_CASE(tlv_memory, contexts_take_no_more_however_many_flows_there_are)
{
    encoder sender({ .compress = true });
    std::size_t delivered = 0;
    packet_callback sink([&](const packet_view&) { ++delivered; });
    const auto largest = udp_packet(65535);

    const heap_watch heap;
    decoder receiver(bare_input);
    const frame_observer carry = [&](const frame_view& frame) {
        receiver.push(frame.data, sink);
    };
    for (int port = 1000; port < 1000 + 3 * 4096; ++port)
        sender.send({ flow_packet(port, 0) }, {}, carry);
    sender.send({ largest }, {}, carry);
    CHECK_BELOW(heap.peak(), 512 * kib);
    CHECK_EQUAL(delivered, 3 * 4096 + 1U);
}

/// The most that a decoder with a limit of 256 KiB holds beyond its fixed part, while it
/// hears the sections that `make` gives for 0 to `count`.
template <typename Make>
std::ptrdiff_t peak_of_tables(int count, Make make)
{
    auto config = bare_input;
    config.memory_limit = 256 * kib;
    decoder receiver(config);
    collector sink;
    const heap_watch heap;
    for (int i = 0; i < count; ++i)
        receiver.push(wrap(0xFE, make(i)), sink);
    const auto peak = heap.peak();
    CHECK_ABOVE(receiver.drops()[drop::memory_limit], 0U, summary(receiver.drops()));
    return peak;
}

/// What the test itself holds: one section in three forms.
constexpr auto table_cap = (256 + 16) * kib;

QA_CASE(tlv_memory, tables_that_never_end_stay_within_the_limit)
{
    const auto peak = peak_of_tables(64 * 255, [](int i) {
        return section::build({ .table_id = 0x41,
                                .table_id_extension = std::uint16_t(i % 64),
                                .number = std::uint8_t(i / 64),
                                .last_number = 255 },
                              bytes(4084));
    });
    CHECK_BELOW(peak, table_cap);
}

QA_CASE(tlv_memory, whole_tables_of_many_networks_stay_within_the_limit)
{
    const auto peak = peak_of_tables(5000, [](int i) {
        return section::build(
            { .table_id = 0x41, .table_id_extension = std::uint16_t(i) },
            hex("F000 F000"));
    });
    CHECK_BELOW(peak, table_cap);
}

QA_CASE(tlv_memory, the_smallest_entries_in_the_largest_tables_stay_within_the_limit)
{
    // Parsed, 2,000 empty descriptors or 290 IPv4 rows take far more than on the wire.
    const auto descriptors = joined({ hex("FFA0"), bytes(4000), hex("F000") });
    auto rows = hex("48BF");
    for (int i = 0; i < 290; ++i)
        append(rows, hex("0001 7C0A C0000201 20 EF000001 20"));
    const auto peak = peak_of_tables(4 * 28, [&](int i) {
        const bool amt = i < 28;
        return section::build({ .table_id = std::uint8_t(amt ? 0xFE : 0x41),
                                .table_id_extension = std::uint16_t(i / 28),
                                .number = std::uint8_t(i % 28),
                                .last_number = 27 },
                              amt ? rows : descriptors);
    });
    CHECK_BELOW(peak, table_cap);
}

QA_CASE(tlv_memory, the_hunt_for_a_lock_holds_a_few_packets)
{
    // Each packet is of a reserved type and the largest size, so none is ever convincing.
    const auto stream =
        joined({ hex("00"), flat(byte_list(64, wrap(0x55, bytes(65535)))) });
    collector sink;
    const heap_watch heap;
    decoder receiver;
    for (byte_reader reader(stream); reader.remaining() >= 1000;)
        receiver.push(reader.take(1000), sink);
    CHECK_BELOW(heap.peak(), 1536 * kib);
    CHECK_ABOVE(receiver.stats().count("skipped_bytes"), 0);
}

} // namespace
} // namespace gr::datacast::tlv
