// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/crc.h"
#include "testing/frames.h"
#include <gnuradio/datacast/gse/decoder.h>

#include <gnuradio/datacast/bbframe/packer.h>
#include <gnuradio/datacast/bbframe/reader.h>

#include <map>

namespace gr::datacast::testing {
namespace {

/// Short rate 1/2 frames.
constexpr std::size_t frame_bytes = 879;

struct frame_reading final : bbframe::frame_sink {
    explicit frame_reading(const bbframe::reader_config& config = {})
        : reader(config, drops)
    {
    }

    void deliver(const bbframe::frame& frame) override
    {
        fields.push_back(copy_of(frame.data_field));
    }

    /// Pushes the stream in pieces of up to `most` bytes.
    frame_reading& read(bytes_view stream, std::size_t most = 1 << 30, unsigned seed = 0)
    {
        std::mt19937 random(seed);
        for (byte_reader rest(stream); !rest.empty();)
            reader.push(
                rest.take(std::min<std::size_t>(rest.remaining(), 1 + random() % most)),
                *this);
        reader.finish(*this);
        return *this;
    }

    std::string container() const
    {
        return std::get<std::string>(reader.stats().find("container")->value());
    }

    counters drops;
    bbframe::reader reader;
    byte_list fields;
};

/// Data fields of one GSE packet each; some are empty and some full.
byte_list some_fields(unsigned seed, std::size_t count = 20)
{
    std::mt19937 random(seed);
    byte_list fields;
    while (fields.size() < count) {
        const std::size_t size =
            random() % 4 == 0 ? frame_bytes - 12 : 3 + random() % 860;
        auto& field = fields.emplace_back();
        if (random() % 8 == 0)
            continue;
        append_number(field, 0xE000 | size, 2);
        append(field, random_bytes(random, size));
    }
    return fields;
}

/// The layouts, worked out here from their descriptions.
byte_list wrapped(const std::string& container, const byte_list& fields)
{
    const std::map<std::string, const char*> prefixes{ { "b8", "b8" },
                                                       { "l2", "b844" },
                                                       { "l3", "b8440000" },
                                                       { "l4", "440000" },
                                                       { "prefix", "5a0102030405" } };
    byte_list units;
    std::uint8_t continuity = 0;
    for (const auto& field : fields) {
        auto frame = bbframe_of(field);
        bytes unit = prefixes.contains(container) ? hex(prefixes.at(container)) : bytes();
        if (container == "l3" || container == "l4")
            unit.back() = units.size();
        if (container == "padded" || container == "bits")
            frame.resize(frame_bytes);
        if (container == "bits") {
            for (std::size_t bit = 0; bit < 8 * frame_bytes; ++bit)
                unit.push_back(frame[bit / 8] >> (7 - bit % 8) & 1);
        } else if (container == "ts") {
            for (std::size_t at = 0; at < frame.size(); at += 179) {
                const auto size = std::min<std::size_t>(179, frame.size() - at);
                append_number(unit, 0x47410E10 | (continuity++ & 15), 4);
                append_number(unit,
                              0x0080000000 | (size + 1) << 8 | (at ? at / 179 : 0xB8), 5);
                append(unit, bytes_view(frame).subspan(at, size));
                unit.resize(unit.size() + 179 - size, 0xFF);
            }
        } else {
            append(unit, frame);
        }
        units.push_back(std::move(unit));
    }
    return units;
}

bytes run_of(const byte_list& units)
{
    bytes stream;
    for (const auto& unit : units)
        append(stream, unit);
    return stream;
}

template <typename Config>
Config in_container(Config config, const std::string& name)
{
    option_set(config).set("container", name);
    return config;
}

const text_list layouts{ "padded", "unpadded", "bits",   "b8", "l2",
                         "l3",     "l4",       "prefix", "ts" };

QA_CASE(containers, each_is_written_as_its_layout_says)
{
    const auto fields = some_fields(1);
    for (const auto& name : layouts) {
        if (name == "prefix")
            continue;
        bbframe::packer packer(in_container(
            bbframe::packer_config{ .framing = { .frame = bbframe::frame_size::short_ } },
            name));
        byte_list units;
        for (const auto& field : fields) {
            packer.push({ field }, {});
            units.push_back(copy_of(packer.pull(demand::always, {})->data));
        }
        CHECK_EQUAL(units, wrapped(name, fields), name);
    }
}

QA_CASE(containers, each_is_detected_and_selectable_however_it_is_cut)
{
    for (const auto& name : layouts)
        for (unsigned seed = 0; seed < 12; ++seed) {
            const context round(name, seed);
            const auto fields = some_fields(seed, name == "bits" ? 6 : 20);
            bbframe::reader_config config;
            if (seed % 3 == 0)
                config = in_container(config, name);
            if (seed % 3 == 0 && name == "prefix")
                config.prefix_bytes = 6;
            frame_reading got(config);
            got.read(run_of(wrapped(name, fields)),
                     std::array{ 7, 510, 1 << 20, 2000 }[seed % 4], seed);
            CHECK_EQUAL(got.fields.size(), fields.size());
            CHECK_EQUAL(got.fields, fields);
            CHECK_EQUAL(got.container(), name);
            CHECK_EQUAL(summary(got.drops), "");
        }
}

QA_CASE(containers, a_frame_in_its_own_datagram_is_delivered_at_once)
{
    const auto fields = some_fields(2);
    for (const auto& name : layouts) {
        frame_reading got;
        const auto units = wrapped(name, fields);
        for (std::size_t i = 0; i < units.size(); ++i) {
            got.reader.push(units[i], got);
            // A transport stream is recognised by a run of its packets.
            if (name != "ts" || i > 3) {
                CHECK_EQUAL(got.fields.size(), i + 1, name);
            }
        }
    }
}

QA_CASE(containers, ts_may_come_in_rtp_on_any_pid)
{
    const auto fields = some_fields(3);
    auto stream = run_of(wrapped("ts", fields));
    for (std::size_t at = 0; at < stream.size(); at += 188)
        stream[at + 2] = 0x18;
    frame_reading got;
    std::uint16_t sequence = 0;
    for (byte_reader rest(stream); !rest.empty();) {
        bytes datagram = hex("8021");
        append_number(datagram, sequence++, 2);
        append(datagram, hex("00000000 12345678"));
        append(datagram, rest.take(std::min<std::size_t>(rest.remaining(), 7 * 188)));
        got.reader.push(datagram, got);
    }
    got.reader.finish(got);
    CHECK_EQUAL(got.fields, fields);
    CHECK_EQUAL(got.reader.stats().count("pid"), 0x0118);
    CHECK_EQUAL(summary(got.drops), "");
}

QA_CASE(containers, a_late_start_costs_only_the_frame_that_was_cut)
{
    for (const auto& name : layouts)
        for (unsigned seed = 0; seed < 10; ++seed) {
            const context round(name, seed);
            auto fields = some_fields(seed, 8);
            auto units = wrapped(name, fields);
            units[0].erase(units[0].begin(),
                           units[0].begin() +
                               std::max<std::size_t>(10, units[0].size() * seed / 10));
            fields.erase(fields.begin());
            CHECK_EQUAL(frame_reading().read(run_of(units), 1000, seed).fields, fields);
        }
}

QA_CASE(containers, a_lost_piece_costs_only_the_frames_that_it_touched)
{
    for (const auto& name : layouts)
        for (unsigned seed = 0; seed < 25; ++seed) {
            const context round(name, seed);
            std::mt19937 random(seed);
            auto fields = some_fields(seed, name == "bits" ? 8 : 14);
            fields[4] = joined({ hex("e258"), random_bytes(random, 600) });
            // Nothing shows a loss that is exactly as long as the frames behind it.
            fields[5] = joined({ hex("e258"), random_bytes(random, 600) });
            auto units = wrapped(name, fields);
            const std::size_t scale = name == "bits" ? 8 : 1;
            const auto from =
                units[4].begin() + (name == "ts" ? 188 : scale * (random() % 300));
            units[4].erase(from,
                           from + (name == "ts" ? 188 : scale * (20 + random() % 280)));
            fields.erase(fields.begin() + 4);
            frame_reading got;
            got.read(run_of(units), 510 * scale, seed);
            CHECK_EQUAL(got.fields.size(), fields.size());
            CHECK_EQUAL(got.fields, fields);
            CHECK_ABOVE(got.drops.total(), 0U);
        }
}

QA_CASE(containers, a_chance_header_where_the_next_should_be_hides_no_truncation)
{
    const auto plain = joined({ hex("e363"), counting(frame_bytes - 12) });
    auto decoy = plain;
    const auto chance = bbframe_of({}, "1234 5678 9A BCDE");
    std::copy(chance.begin(), chance.end(), decoy.begin() + 300 - 10);
    auto units = wrapped("padded", { plain, plain, plain, decoy, plain });
    units[2].resize(frame_bytes - 300);
    frame_reading got;
    got.read(run_of(units));
    CHECK_EQUAL(got.fields, (byte_list{ plain, plain, decoy, plain }));
    CHECK_EQUAL(summary(got.drops), "truncated_frame=1");
}

QA_CASE(containers, zeros_noise_and_a_lone_good_crc_give_no_lock)
{
    std::mt19937 random(1);
    const auto lone = bbframe_of(random_bytes(random, 100), "7000 1234 56 789a");
    for (const auto& stream :
         { bytes(100000), random_bytes(random, 1 << 20),
           joined({ random_bytes(random, 999), lone, random_bytes(random, 20000) }) })
        CHECK_EQUAL(frame_reading().read(stream, 4096).fields.size(), 0U);
}

QA_CASE(containers, a_chance_header_that_repeats_in_the_payload_gives_no_lock)
{
    // A TS header in high efficiency mode, which has no fixed field to check.
    auto decoy = hex("F0 00 1234 0040 56 0000");
    decoy.push_back(crc8(decoy) ^ 1);
    auto frame = hex("70 00 0000 0340 00 0000");
    frame.push_back(crc8(frame));
    frame = joined({ frame, hex("E066 0800"), bytes(60, 0x55), decoy, bytes(30, 0x55) });
    frame.resize(879);
    bytes stream;
    for (int i = 0; i < 20; ++i)
        append(stream, frame);
    gse::decoder decoder;
    collector found;
    decoder.push(bytes_view(stream).subspan(50), found);
    decoder.finish(found);
    CHECK_EQUAL(found.data.size(), 19U);
}

QA_CASE(containers, t2mi_is_read_back_and_a_bad_crc_costs_one_frame)
{
    auto fields = some_fields(4);
    bbframe::packer packer({ .framing = { .standard = bbframe::standard::t2,
                                          .frame = bbframe::frame_size::short_,
                                          .container = bbframe::container::t2mi } });
    byte_list units;
    for (const auto& field : fields) {
        packer.push({ field }, {});
        units.push_back(copy_of(packer.pull(demand::always, {})->data));
    }
    CHECK_EQUAL(copy_of(bytes_view(units[1]).subspan(4, 10)),
                hex("00  00 01 0000 1b90  00 00 00"));
    units[5][100] ^= 1;
    fields.erase(fields.begin() + 5);
    frame_reading got;
    CHECK_EQUAL(got.read(run_of(units), 999).fields, fields);
    CHECK_EQUAL(summary(got.drops), "t2mi_crc=1");
}

} // namespace
} // namespace gr::datacast::testing
