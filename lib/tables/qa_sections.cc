// SPDX-License-Identifier: GPL-3.0-or-later
#include "testing/packetize.h"

namespace gr::datacast::ts {
namespace {
using namespace datacast::testing;

struct receiver : section_handler {
    void on_section(std::uint16_t, bytes_view section) override
    {
        sections.push_back(copy_of(section));
    }
    receiver& assemble(const byte_list& input)
    {
        for (const auto& packet : input)
            assembler.push(parse_packet(packet), *this);
        assembler.finish();
        return *this;
    }

    counters drops;
    section_assembler assembler{ drops };
    byte_list sections;
};

bytes section_sized(std::size_t size, unsigned serial = 0)
{
    return section::build({ .table_id = 0x3E },
                          counting(size - section::overhead, serial));
}

QA_CASE(ts_sections, follow_each_other_behind_a_pointer_field)
{
    const auto a = section_sized(200), b = section_sized(20);
    CHECK_EQUAL(packetize({ a, b }),
                (byte_list{ joined({ hex("47 4100 10 00"), bytes_view(a).first(183) }),
                            padded(joined(
                                { hex("47 4100 11 11"), bytes_view(a).last(17), b })) }));
    CHECK_EQUAL(packetize({ a, b }, 1).size(), 3U);
    CHECK_EQUAL(packetize(byte_list(9, section_sized(12)), 4).size(), 3U);
}

QA_CASE(ts_sections, survive_every_split_position)
{
    for (std::size_t size = 12; size < 12 + 3 * 184; ++size) {
        const byte_list sections{ section_sized(size), section_sized(13),
                                  section_sized(4096) };
        receiver r;
        CHECK_EQUAL(r.assemble(packetize(sections)).sections, sections, size);
        CHECK_EQUAL(summary(r.drops), "");
    }
}

QA_CASE(ts_sections, may_have_their_length_field_cut)
{
    for (const std::size_t head : { 1, 2 }) {
        const auto a = section_sized(183 - head), b = section_sized(30);
        const byte_list packets{
            joined({ hex("47 4100 10 00"), a, bytes_view(b).first(head) }),
            padded(joined({ hex("47 0100 11"), bytes_view(b).subspan(head) }))
        };
        CHECK_EQUAL(receiver().assemble(packets).sections, (byte_list{ a, b }));
    }
}

QA_CASE(ts_sections, every_pointer_value_spares_the_sections_after_it)
{
    const byte_list sections{ section_sized(200), section_sized(166), section_sized(50) };
    for (unsigned pointer = 0; pointer < 256; ++pointer) {
        auto packets = packetize(sections);
        packets[1][4] = static_cast<std::uint8_t>(pointer);
        receiver r;
        CHECK_EQUAL(r.assemble(packets).sections.back(), sections.back());
        CHECK_EQUAL(r.drops[drop::pointer_field], pointer > 183);
        CHECK_EQUAL(r.sections.front() == sections.front(),
                    pointer >= 17 && pointer <= 183);
    }
}

QA_CASE(ts_continuity, faults_cost_only_the_section_they_touch)
{
    const byte_list sections{ section_sized(400, 1), section_sized(4000, 2),
                              section_sized(400, 3) };
    const byte_list outer{ sections[0], sections[2] };
    const auto expect = [&](const auto& damage, const byte_list& left,
                            const char* drops) {
        auto packets = packetize(sections);
        damage(packets);
        receiver r;
        CHECK_EQUAL(r.assemble(packets).sections, left, drops);
        CHECK_EQUAL(summary(r.drops), drops);
    };
    expect([](byte_list& p) { p.insert(p.begin() + 4, bytes(p[4])); }, sections,
           "duplicate_packet=1");
    expect([](byte_list& p) { p.erase(p.begin() + 4); }, outer,
           "continuity_gap=1 section_interrupted=1");
    expect([](byte_list& p) { p.erase(p.begin() + 4, p.begin() + 19); }, outer,
           "continuity_gap=1 section_interrupted=1");
    expect([](byte_list& p) { p[4][1] |= 0x80; }, outer,
           "continuity_gap=1 section_interrupted=1 transport_error=1");
    expect([](byte_list& p) { p[4][3] |= 0x80; }, outer,
           "scrambled_packet=1 section_interrupted=1");
    expect([](byte_list& p) { p.insert(p.begin() + 4, padded(hex("47 0100 23 b7 00"))); },
           sections, "");
    expect([](byte_list& p) { p.pop_back(); }, { sections[0], sections[1] },
           "incomplete_at_end=1");
}

} // namespace
} // namespace gr::datacast::ts
