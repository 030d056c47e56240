// SPDX-License-Identifier: GPL-3.0-or-later
#include "extension/receiver.h"
#include "extension/sender.h"
#include "testing/support.h"

namespace gr::datacast::testing {
namespace {

using namespace std::chrono_literals;

/// Units and chains are written as on the wire, from the first type field on.
struct extensions : CppUnit::TestFixture, extension::unit_sink {
    std::size_t max_unit_size(label) const override { return 1000; }
    bool accept(const unit& unit, timestamp) override
    {
        append_number(sent.emplace_back(), unit.protocol_type, 2);
        append(sent.back(), unit.data);
        return true;
    }
    void receive(const bytes& chain, const extension_receiver_config& config = {})
    {
        byte_reader reader(chain);
        const auto type = reader.u16();
        counters violations;
        extension::receiver(config, drops, violations)
            .receive({ reader.rest(), type }, out);
    }

    counters drops;
    collector out;
    std::vector<bytes> sent;
    const bytes a = hex("aa"), b = hex("bbbb");
    const bytes ts = joined({ hex("47 0100 10"), counting(184) });
};

QA_FIXTURE_CASE(extensions, timestamp_is_0301_and_counts_microseconds_past_the_hour)
{
    extension::sender({ .timestamps = true }, *this, drops)
        .push({ a, 0x0800 }, 5h + 0x01020304us);
    CHECK_EQUAL(sent, byte_list{ hex("0301 01020304 0800 aa") });
    receive(hex("0301 01020304 0800 aa"));
    CHECK_EQUAL(out.data, byte_list{ a });
    CHECK_EQUAL(out.details.at(0).timestamp_us, 0x01020304U);
}

QA_FIXTURE_CASE(extensions, padding_is_sent_as_zeros_and_skipped)
{
    extension::sender({ .padding_words = 3 }, *this, drops).push({ a, 0x0800 }, {});
    CHECK_EQUAL(sent, byte_list{ hex("0300 00000000 0800 aa") });
    receive(hex("0100 0500 ffffffffffffffff 0800 aa"));
    CHECK_EQUAL(out.data, byte_list{ a });
    CHECK(out.extensions.at(0).empty());
}

QA_FIXTURE_CASE(extensions, own_headers_go_optional_first_and_are_read_back)
{
    const extension_header own[] = { { 0x0090, a }, { 0x0277, b } };
    extension::sender({}, *this, drops)
        .push({ .data = a, .protocol_type = 0x0800, .extensions = own }, {});
    CHECK_EQUAL(sent, byte_list{ hex("0277 bbbb 0090 aa 0800 aa") });
    receive(sent[0], { .mandatory_extensions = { { "0x90", "1" } } });
    CHECK_EQUAL(out.extensions.at(0),
                (decltype(out.extensions)::value_type{ { 0x0277, b }, { 0x0090, a } }));
    receive(sent[0]);
    CHECK_EQUAL(summary(drops), "unknown_extension=1");
}

QA_FIXTURE_CASE(extensions, an_own_header_of_the_wrong_size_is_refused)
{
    const extension_header own[] = { { 0x0377, b } };
    extension::sender({}, *this, drops)
        .push({ .data = a, .protocol_type = 0x0800, .extensions = own }, {});
    CHECK_EQUAL(summary(drops), "bad_extension=1");
}

QA_FIXTURE_CASE(extensions, pdu_concat_waits_for_its_threshold_and_no_longer)
{
    extension::sender sender({ .pdu_concat_bytes = 100, .pdu_concat_ms = 10 }, *this,
                             drops);
    sender.push({ a, 0x0800 }, 1ms);
    sender.push({ b, 0x0800 }, 9ms);
    CHECK_EQUAL(sender.next_deadline(), 11ms);
    sender.release_due(10999us);
    CHECK(sent.empty());
    sender.release_due(11ms);
    CHECK_EQUAL(sent, byte_list{ hex("0003 0800 0001 aa 0002 bbbb") });
}

QA_FIXTURE_CASE(extensions, pdu_concat_keeps_order_across_types_and_large_packets)
{
    extension::sender sender({ .pdu_concat_bytes = 100 }, *this, drops);
    const auto large = counting(200);
    sender.push({ a, 0x0800 }, {});
    sender.push({ b, 0x86DD }, {});
    sender.push({ large, 0x0800 }, {});
    CHECK_EQUAL(sent, (byte_list{ hex("0800 aa"), hex("86dd bbbb"),
                                  joined({ hex("0800"), large }) }));
}

QA_FIXTURE_CASE(extensions, pdu_concat_ignores_the_r_bit_and_checks_every_length)
{
    receive(hex("0003 0800 8001 aa 0002 bbbb"));
    receive(hex("0003 0800 0001 aa 0003 bbbb"));
    receive(hex("0003 0800 0001 aa 00"));
    receive(hex("0003 0003 0005 0800 0001 aa"));
    CHECK_EQUAL(out.data, (byte_list{ a, b }));
    CHECK_EQUAL(summary(drops), "pdu_concat_size=3");
}

QA_FIXTURE_CASE(extensions, ts_concat_fills_up_or_times_out_and_leaves_out_nulls)
{
    extension::sender sender({ .ts_concat_packets = 2, .ts_concat_ms = 5 }, *this, drops);
    const auto input = joined({ ts, hex("471fff10"), bytes(184), ts, ts });
    sender.push({ input, protocol::ts }, {});
    CHECK_EQUAL(sent, byte_list{ joined({ hex("0002"), ts, ts }) });
    sender.release_due(5ms);
    CHECK_EQUAL(sent.at(1), joined({ hex("0002"), ts }));
    CHECK_EQUAL(summary(drops), "null_ts_packet=1");
}

QA_FIXTURE_CASE(extensions, ts_concat_with_a_remainder_is_discarded_whole)
{
    receive(joined({ hex("0002"), ts, ts }));
    receive(joined({ hex("0002"), ts, a }));
    CHECK_EQUAL(out.data, (byte_list{ ts, ts }));
    CHECK_EQUAL(summary(drops), "ts_concat_size=1");
}

QA_FIXTURE_CASE(extensions, bridged_frames_are_checked_against_their_length_field)
{
    receive(joined({ hex("0001"), counting(12), hex("0002 bbbb") }));
    receive(joined({ hex("0001"), counting(12), hex("0003 bbbb") }));
    receive(joined({ hex("0001"), counting(13) }));
    CHECK_EQUAL(out.data, byte_list{ joined({ counting(12), hex("0002 bbbb") }) });
    CHECK_EQUAL(summary(drops), "bridged_length=2");
}

QA_FIXTURE_CASE(extensions, llc_and_rohc_pass_as_opaque_data)
{
    receive(hex("0087 aa"));
    receive(hex("22f1 bbbb"));
    receive(hex("0082 aa"), { .opaque_types = { "0x82" } });
    CHECK_EQUAL(out.data, (byte_list{ a, b, a }));
    CHECK_EQUAL(out.details.at(0).protocol_type, 0x0087);
}

QA_FIXTURE_CASE(extensions, each_other_discard_has_its_counter)
{
    receive(hex("0000 aa"));
    receive(hex("0301 01020304 08"));
    receive(hex("86dd aa"), { .protocol_types = { "0x0800" } });
    CHECK(out.data.empty());
    CHECK_EQUAL(summary(drops), "test_packet=1 truncated_extension=1 unsupported_type=1");
}

} // namespace
} // namespace gr::datacast::testing
