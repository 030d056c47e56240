// SPDX-License-Identifier: GPL-3.0-or-later
#include "int/notification.h"
#include "testing/multiplex.h"

namespace gr::datacast::ts {
namespace {

/// An INT of platform 4 from what follows processing_order.
byte_list int_of(const char* loops, const char* hash = "04")
{
    return ts_packets_for(
        { section_of(
            0x4C, joined({ hex("01"), hex(hash), hex("c10000 000004 00"), hex(loops) }),
            0xF) },
        0x1FE0);
}

report resolved(const byte_list& stream, const std::string& address)
{
    decoder receiver;
    collector nothing;
    receiver.push(flat(stream), nothing);
    receiver.finish(nothing);
    return receiver.resolve(address);
}

QA_CASE(int_table, each_target_descriptor_is_built_and_matched)
{
    struct row {
        std::string text, wire, inside, outside;
    };
    const std::string six = "ff3e0000000000000000000000000000",
                      source = "20010db8000000000000000000000000";
    const std::vector<row> rows{
        { "smartcard:12345678ab", "060512345678ab", "", "10.0.0.1" },
        { "02:00:00:00:00:00/ff:ff:ff:ff:ff:00", "070cffffffffff00020000000000",
          "02:00:00:00:00:07", "02:00:00:00:01:07" },
        { "serial:0102", "08020102", "", "10.0.0.1" },
        { "10.0.0.1/255.0.0.255", "0908ff0000ff0a000001", "10.9.9.1", "10.0.0.2" },
        { "ff3e::/ffff::", "0a20ffff" + six.substr(4) + six, "ff3e::9", "ff3f::" },
        { "02:00:00:00:00:10..02:00:00:00:00:20", "0e0c020000000010020000000020",
          "02:00:00:00:00:20", "02:00:00:00:00:21" },
        { "239.1.0.0/17", "0f05ef01000011", "239.1.127.1", "239.1.128.1" },
        { "232.0.0.0/8@192.0.2.0/24", "100ac000020018e800000008", "232.1.1.1@192.0.2.9",
          "232.1.1.1@192.0.3.9" },
        { "ff3e::/16", "1111" + six + "10", "ff3e::1", "255.62.0.0" },
        { "ff3e::/16@2001:db8::/32", "1222" + source + "20" + six + "10",
          "ff3e::1@2001:db8::1", "ff3e::1@2001:db9::1" },
    };
    for (const auto& [text, wire, inside, outside] : rows) {
        const auto stream =
            multiplex_of({}, { "platform_id=4", "announce=target=" + text +
                                                    ",service_id=7,component_tag=8" });
        const auto loops = "f000 f" + to_hex(wire.size() / 2, 3).substr(2) + wire +
                           "f00b 1309 ff01 ff01 0001 0007 08";
        CHECK_EQUAL(ts_packets_in(stream, 0x1FE0), int_of(loops.c_str()), text);
        CHECK(shows(read_multiplex(stream).found, "targets:[" + text + "]"));
        CHECK(inside.empty() || shows(resolved(stream, inside), "component_tag:8"));
        CHECK_EQUAL(compact(resolved(stream, outside)), "[]", text);
    }
}

QA_CASE(int_table, names_and_operational_descriptors_are_built)
{
    const std::string entry =
        "announce=service_id=7,component_tag=8,isp_access_mode=1,"
        "telephone=44--1-20-555,private_data_specifier=0x28,descriptor=8001aa";
    const auto stream = multiplex_of({}, { "platform_id=4", "platform_name=Я",
                                           "provider_name=P", "language=rus", entry });
    CHECK_EQUAL(
        ts_packets_in(stream, 0x1FE0),
        int_of("f00e 0c06727573 15d0af 0d04727573 50 f000 f024 1309ff01ff010001000708"
               "140101 570b e0c1a3 3434 31 3230 353535 5f0400000028 8001aa"));
    const auto found = read_multiplex(stream).found;
    CHECK(found.to_text().find("name: Я") != std::string::npos);
    CHECK(shows(found, "number:44--1-20-555"));
}

QA_CASE(int_table, a_name_in_a_dvb_character_set_comes_out_as_utf8)
{
    const auto text = read_multiplex(int_of("f009 0c07 727573 01bcd8e0")).found.to_text();
    CHECK_UNEQUAL(text.find("name: Мир"), std::string::npos, text);
}

QA_CASE(int_table, a_gse_stream_is_located_with_either_form_of_selector)
{
    for (const auto& [length, loops] :
         { std::pair<std::string, const char*>(
               "true", "f000 f000 f00c 150aff01010002 0003 82cfff"),
           { "false", "f000 f000 f00b 1509ff01010002 0003 cfff" } }) {
        const auto stream = multiplex_of(
            {},
            { "platform_id=4",
              "announce=system=t2,system_id=2,stream_id=3,binding=rcs,selector_length=" +
                  length });
        CHECK_EQUAL(ts_packets_in(stream, 0x1FE0), int_of(loops));
        CHECK(shows(
            resolved(int_of(loops), "10.0.0.1"),
            "system:t2,system_id:2,stream_id:3,multicast_mapping:true,binding:rcs"));
    }
    CHECK(shows(resolved(int_of("f000 f000 f009 1507ff010000020003"), "10.0.0.1"),
                "system:s2,system_id:2,stream_id:3}"));
}

QA_CASE(int_table, matching_follows_the_rules_for_loops)
{
    // The platform has a location. An unknown target matches nobody, and an empty loop
    // all.
    const auto stream = int_of("f00b 1309 0001000100010001 01"
                               "f002 9900 f00b 1309 0001000100010001 02"
                               "f000 f000"
                               "f007 0f050a00000008 f00b 1309 0001000100010001 03");
    const auto tags = [&](const char* address) {
        std::vector<std::int64_t> all;
        const auto places = resolved(stream, address);
        for (const auto& place : std::get<report::list>(places.value()))
            all.push_back(place.count("component_tag"));
        return all;
    };
    CHECK_EQUAL(tags("10.1.1.1"), (std::vector<std::int64_t>{ 3, 1 }));
    CHECK_EQUAL(tags("11.1.1.1"), std::vector<std::int64_t>{ 1 });
}

QA_CASE(int_table, is_linked_from_the_nit_or_a_bat_and_listed_in_the_pmt)
{
    text_list options{ "platform_id=0x123456", "platform_name=X", "network_name=N" };
    const auto holds = [&](unsigned pid, const char* wanted) {
        const auto sent = to_hex(flat(ts_packets_in(multiplex_of({}, options), pid)));
        return sent.find(to_hex(hex(wanted))) != std::string::npos;
    };
    const auto* link = "4a11 0001 ff01 0001 0b 09 123456 05 656e67 0158";
    CHECK(holds(0x10, link));
    CHECK(holds(0x1000, "05 ffe0 f00d 520101 6608 000b 05 123456 01 e0"));
    CHECK(holds(0x1FE0, "0170 c10000 123456"));
    options.emplace_back("bouquet_id=0x77");
    CHECK(holds(0x10, "4a0a 0001 ff01 0000 0c 02 0077"));
    CHECK(holds(0x11, link));
    const auto found = read_multiplex(multiplex_of({}, options)).found;
    CHECK(shows(found, "service_id:0,table:bat,bouquet_id:119"));
    CHECK(shows(found, "platform_id:1193046,names:[{language:eng,name:X}]"));
    CHECK(shows(found, "platform_id:1193046,action_type:1,version:0}"));
}

QA_CASE(int_table, leads_packets_to_their_stream_and_the_receiver_to_its_pid)
{
    const auto video = numbered_datagrams(3, "239.1.1.1"), rest = numbered_datagrams(3);
    auto all = video;
    extend(all, rest);
    const auto stream =
        multiplex_of(all, { "service=type=mpe", "service=type=mpe,pid=0x200",
                            "platform_id=4", "announce=target=239.0.0.0/8,pid=0x200" });
    CHECK(shows(resolved(stream, "239.1.1.1"), "service_id:2,component_tag:1,pid:512"));
    CHECK_EQUAL(read_mpe(stream, { "resolve=239.1.1.1" }).data, video);
    CHECK_EQUAL(read_mpe(stream, { "resolve=192.0.2.2" }).data, rest);
    CHECK_EQUAL(read_ule(stream, { "resolve=192.0.2.2" }).drops, "not_resolved=1");
}

QA_CASE(int_table, a_large_one_spans_sections)
{
    text_list options{ "platform_id=4" };
    for (int i = 1; i <= 500; ++i)
        options.push_back("announce=target=ff3e::" + std::to_string(i) +
                          ",component_tag=1,service_id=" + std::to_string(i));
    const auto stream = multiplex_of({}, options);
    CHECK_EQUAL(ts_packets_in(stream, 0x1FE0).at(0)[12], 4, "last_section_number");
    CHECK(shows(resolved(stream, "ff3e::500"), "service_id:500,"));
}

QA_CASE(int_table, the_places_of_one_address_are_bounded)
{
    // Each of 20 entries inherits the platform's 20 locations.
    std::string loops = "f0dc";
    for (int i = 0; i < 20; ++i)
        loops += "1309 000100010001000101";
    for (int i = 0; i < 20; ++i)
        loops += "f000 f000";
    const auto places = resolved(int_of(loops.c_str()), "10.0.0.1");
    CHECK_EQUAL(std::get<report::list>(places.value()).size(), 256);
}

QA_CASE(int_table, faults_are_counted)
{
    CHECK_EQUAL(read_multiplex(int_of("f000", "05")).violations, "platform_hash=1");
    CHECK_EQUAL(read_multiplex(int_of("f002 0f00")).violations, "descriptor_placement=1");
    CHECK_EQUAL(read_multiplex(int_of("f000 f003 0f05 00")).drops, "malformed_table=1");
    // A descriptor of impossible length is shown as it came, and addresses nobody.
    const auto odd = int_of("f000 f006 0f040a000000 f00b 1309 000100010001000101");
    CHECK(shows(read_multiplex(odd).found, "data:0a000000"));
    CHECK_EQUAL(compact(resolved(odd, "10.0.0.0")), "[]");
    CHECK_EQUAL(blamed({ "platform_id=4", "announce=target=10.0.0.0/33,system=s2" }),
                "announce");
    CHECK_EQUAL(blamed({ "service=type=mpe", "announce=system=s2" }), "platform_id");
}

QA_CASE(int_vector, the_eutelsat_table_is_rebuilt_byte_for_byte)
{
    const auto sample = read_vector("ts/int_eutelsat.sec");
    if (!sample)
        skip("DATACAST_VECTORS is not set");
    counters drops;
    section::table_collector collector(drops);
    const auto table =
        notification::parse(*collector.add(section::parse(*sample, drops).value()))
            .value();
    CHECK_EQUAL(table.entries.size(), 7);
    CHECK_EQUAL(section::build_table(table.header(), table.bodies()),
                byte_list{ *sample });
}

} // namespace
} // namespace gr::datacast::ts
