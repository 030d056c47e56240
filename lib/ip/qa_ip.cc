// SPDX-License-Identifier: GPL-3.0-or-later
#include "ip/ethernet.h"
#include "ip/header.h"
#include "ip/ingress.h"
#include "testing/support.h"

namespace gr::datacast::testing {
namespace {

const auto addresses = hex("020000000007 020000000001");

std::string label_of(const label_config& config, const bytes& data)
{
    counters drops;
    packet_view packet{ data };
    if (!ip::identify(packet, input_format::automatic, drops) ||
        !ip::labeller(config).assign(packet, drops))
        return summary(drops);
    return packet.label.to_string();
}

QA_CASE(checksum, matches_the_example_of_rfc_1071)
{
    CHECK_EQUAL(ip::ones_sum(hex("0001 f203 f4f5 f6f7")), 0xDDF2);
    CHECK_EQUAL(ip::ones_sum(hex("0001 f203 f4f5 f6f7 01")), 0xDEF2);
}

QA_CASE(checksum, equals_the_plain_sum_at_every_size)
{
    std::mt19937 random(1);
    for (std::size_t size = 0; size < 300; ++size) {
        for (const auto& data :
             { random_bytes(random, size), bytes(size), bytes(219 * size, 0xFF) }) {
            const std::uint32_t start = size % 2 ? random() : 0;
            std::uint64_t sum = start;
            for (std::size_t i = 0; i < data.size(); ++i)
                sum += data[i] << (i % 2 ? 0 : 8);
            while (sum > 0xFFFF)
                sum = (sum & 0xFFFF) + (sum >> 16);
            CHECK_EQUAL(ip::ones_sum(data, start), sum, data.size());
        }
    }
}

QA_CASE(ethernet, tags_and_trailing_padding_are_taken_off)
{
    const auto inner = udp_packet(30);
    const auto frame =
        joined({ addresses, hex("88a8 a064 8100 0005 0800"), inner, bytes(16) });
    const auto packet = ip::from_ethernet(frame).value();
    CHECK_EQUAL(copy_of(packet.data), inner);
    CHECK_EQUAL(packet.protocol_type, protocol::ipv4);
    CHECK_EQUAL(packet.vlan_tag, 0xA064);
    CHECK_EQUAL(packet.label.to_string(), "02:00:00:00:00:07");
    CHECK_EQUAL(copy_of(ip::from_ethernet(frame, true)->data), frame);
}

QA_CASE(ethernet, an_802_3_frame_is_bridged_without_its_padding)
{
    const auto frame = joined({ addresses, hex("0003 424203") });
    const auto padded = joined({ frame, bytes(43) });
    const auto packet = ip::from_ethernet(padded).value();
    CHECK_EQUAL(packet.protocol_type, protocol::bridged);
    CHECK_EQUAL(copy_of(packet.data), frame);
    CHECK(!ip::from_ethernet(joined({ addresses, hex("0004 424203") })));
}

QA_CASE(labels, multicast_and_broadcast_come_from_the_destination)
{
    for (const auto* mode : { "auto", "02:00:00:00:00:07" }) {
        const label_config config{ .label = mode };
        CHECK_EQUAL(label_of(config, udp_packet(60, "239.129.2.3")), "01:00:5e:01:02:03");
        CHECK_EQUAL(label_of(config, udp_packet(60, "ff02::1:ff00:1234")),
                    "33:33:ff:00:12:34");
        CHECK_EQUAL(label_of(config, udp_packet(60, "255.255.255.255")),
                    "ff:ff:ff:ff:ff:ff");
    }
    const auto group = udp_packet(60, "239.1.2.3");
    CHECK_EQUAL(label_of({ .label = "none" }, group), "none");
    CHECK_EQUAL(label_of({ .label = "00:00:07" }, group), "00:00:07");
    CHECK_EQUAL(
        label_of({ .label = "02:00:00:00:00:07", .multicast_mapping = false }, group),
        "02:00:00:00:00:07");
}

QA_CASE(labels, the_longest_prefix_wins_and_its_subnet_broadcast_goes_to_all)
{
    const label_config config{ .label_for = { { "192.0.2.0/24", "02:00:00:00:00:01" },
                                              { "192.0.2.64/26", "02:00:00:00:00:02" },
                                              { "2001:db8::/32", "rcs:1/2" } } };
    CHECK_EQUAL(label_of(config, udp_packet(60, "192.0.2.63")), "02:00:00:00:00:01");
    CHECK_EQUAL(label_of(config, udp_packet(60, "192.0.2.65")), "02:00:00:00:00:02");
    CHECK_EQUAL(label_of(config, udp_packet(60, "192.0.2.255")), "ff:ff:ff:ff:ff:ff");
    CHECK_EQUAL(label_of(config, udp_packet(60, "2001:db8::9")), "01:00:02");
    CHECK_EQUAL(label_of(config, udp_packet(60, "198.51.100.1")), "none");
}

QA_CASE(labels, a_table_of_prefixes_agrees_with_trying_each_in_turn)
{
    std::mt19937 random(1);
    // Addresses that differ in one bit, so that prefixes of every length decide.
    const auto near = [&] {
        bytes octets(random() % 2 ? 4 : 16, 0x5A);
        octets[random() % octets.size()] ^= 1 << random() % 8;
        return ip::address(octets);
    };
    std::vector<ip::prefix> all;
    ip::prefix_table<std::size_t> table;
    for (std::size_t index = 0; index < 400; ++index) {
        const auto base = near(), wanted = near();
        all.push_back({ base, static_cast<std::uint8_t>(
                                  random() % (8 * base.octets().size() + 1)) });
        table.add(all.back(), index);
        std::optional<std::size_t> best;
        for (std::size_t at = 0; at < all.size(); ++at)
            if (all[at].contains(wanted) && (!best || all[at].length > all[*best].length))
                best = at;
        const auto* found = table.find(wanted.octets());
        CHECK(best == (found ? std::optional(found->value) : std::nullopt), index);
    }
}

QA_CASE(labels, ethernet_gives_its_destination_or_its_vlan)
{
    const auto frame = joined({ addresses, hex("8100 a064 0800"), udp_packet(60) });
    CHECK_EQUAL(label_of({}, frame), "02:00:00:00:00:07");
    CHECK_EQUAL(label_of({ .label = "vlan" }, frame), "00:00:64");
}

QA_CASE(labels, six_zero_bytes_are_never_sent)
{
    CHECK_EQUAL(
        refusal([] { ip::labeller({ .label = "00:00:00:00:00:00" }); }),
        "label: '00:00:00:00:00:00' is not allowed; use any label but six zero bytes");
    CHECK_EQUAL(label_of({}, joined({ bytes(12), hex("0800"), udp_packet(60) })), "none");
    counters drops;
    packet_view packet{ .label = label::six_byte(0) };
    CHECK(!ip::labeller({}).assign(packet, drops));
    CHECK_EQUAL(summary(drops), "zero_label=1");
}

QA_CASE(identify, what_is_neither_ip_nor_ethernet_is_counted)
{
    auto cut = udp_packet(100);
    cut.pop_back();
    for (const auto& data : { bytes{}, hex("45"), counting(100), cut })
        CHECK_EQUAL(label_of({}, data), "malformed_packet=1");
}

} // namespace
} // namespace gr::datacast::testing
