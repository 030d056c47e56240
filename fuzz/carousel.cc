// SPDX-License-Identifier: GPL-3.0-or-later
// DSM-CC sections with their PMT and SDT; and the BIOP messages inside modules.
#include "testing/carousel.h"
#include "dsmcc/entry_text.h"
#include "dsmcc/names.h"
#include "dsmcc/storage.h"
#include "target.h"

namespace gr::datacast::fuzz {
namespace {

namespace carousels = testing::carousels;

/// A disk in memory, which may be one that fails whenever it is read.
class small_spool final : public dsmcc::spool
{
public:
    explicit small_spool(bool fails) : d_fails(fails) {}

    std::unique_ptr<file> create() override { return std::make_unique<part>(*this); }
    std::uint64_t limit() const override { return 400000; }

private:
    struct part final : file {
        explicit part(small_spool& owner) : disk(owner) {}
        ~part() override { disk.d_used -= data.size(); }

        bool append(bytes_view more) override
        {
            if (disk.d_used + more.size() > disk.limit())
                return false;
            disk.d_used += more.size();
            datacast::append(data, more);
            return true;
        }
        void read(std::uint64_t offset, mutable_bytes out) const override
        {
            require(offset + out.size() <= data.size(), "only what was spooled is read");
            if (disk.d_fails)
                throw dsmcc::storage_error("the disk has failed");
            std::copy_n(data.data() + offset, out.size(), out.data());
        }

        small_spool& disk;
        bytes data;
    };

    const bool d_fails;
    std::size_t d_used = 0;
};

/// `Sink` is file_sink, or blob_sink for a decoder with a spool.
template <typename Sink>
class checking_sink : public Sink
{
public:
    bool take_file(const std::string& path)
    {
        const bool taken = takes(path);
        files += taken;
        return taken;
    }
    bool make_directory(const std::string& path) override { return takes(path); }
    void remove(const std::string& path) override { takes(path); }

    std::size_t files = 0;

private:
    static bool takes(const std::string& path)
    {
        require(dsmcc::is_safe_path(path), "a delivered path stays inside the folder");
        return !path.ends_with('!');
    }
};

struct memory_sink final : checking_sink<dsmcc::file_sink> {
    bool write_file(const std::string& path, bytes_view content) override
    {
        touch(content);
        return take_file(path);
    }
};

struct disk_sink final : checking_sink<dsmcc::blob_sink> {
    bool write_blob(const std::string& path, const dsmcc::blob& content) override
    try {
        dsmcc::crc32_of(content);
        return take_file(path);
    } catch (const dsmcc::storage_error&) {
        return false;
    }
};

/// Sends each section on the PID of its table. A private_indicator of 1 moves a DSM-CC
/// section to a second PID.
std::size_t receive_sections(const input& given, const byte_list& sections)
{
    dsmcc::decoder_config config{ .input = { .container = ts::container_format::ts,
                                             .memory_limit = 1 << 20 } };
    if (given.bit(0)) {
        config.max_entries = 6;
        config.max_depth = 2;
    }
    if (given.bit(5))
        config.max_file_bytes = 2;
    memory_sink to_memory;
    disk_sink to_disk;
    const auto disk =
        given.bit(6) ? std::make_shared<small_spool>(given.bit(7)) : nullptr;
    dsmcc::decoder decoder(config);
    if (disk)
        use_spool(decoder, disk);
    if (!given.bit(1))
        disk ? decoder.deliver_to(to_disk) : decoder.deliver_to(to_memory);

    carousels::carrier air;
    testing::collector no_packets;
    for (const auto& section : sections) {
        if (section.empty())
            decoder.pause(no_packets);
        if (section.size() < 3 || section.size() > section::max_size)
            continue;
        const std::uint16_t pid = section[0] == 0x00   ? 0x0000
                                  : section[0] == 0x02 ? 0x1000
                                  : section[0] == 0x42 ? 0x0011
                                                       : 0x100 + (section[1] >> 6 & 1);
        const auto packets = air.carry({ section }, pid);
        if (given.bit(3) && &section == &sections.back())
            dsmcc::probe(packets);
        // A section of this table is lost on its way.
        if (section[0] != 0x3D)
            decoder.push(packets);
    }
    decoder.finish();
    if (given.bit(4))
        render(decoder.describe());
    const auto entries = decoder.entries();
    if (given.bit(4)) {
        for (const auto& entry : entries)
            require(dsmcc::explain(entry).find('\x1B') == std::string::npos,
                    "a name from the air cannot act on a terminal");
        dsmcc::name_missing(entries);
    }
    require(!decoder.complete() ||
                std::ranges::count(entries, dsmcc::entry::status::missing,
                                   &dsmcc::entry::state) == 0,
            "a complete carousel misses nothing");
    const auto stats = decoder.stats();
    const auto files = static_cast<std::size_t>(stats.count("packets"));
    require(given.bit(1) || files == to_memory.files + to_disk.files,
            "every delivered file is counted");
    require(stats.count("memory_bytes") <= 1 << 20, "memory stays under its limit");
    return files;
}

/// Also sets the length of a DSM-CC message that fills the section.
void repair_message(bytes& section)
{
    constexpr std::size_t length_at = 18, overhead = length_at + 2 + 4;
    if (section.size() >= overhead && (section[0] == 0x3B || section[0] == 0x3C))
        byte_writer(mutable_bytes(section).subspan(length_at))
            .u16(section.size() - overhead);
    repair_section(section);
}

std::size_t run_carousel(input& given)
{
    if (given.wants_repair())
        std::ranges::for_each(given.parts, repair_message);
    return receive_sections(given, given.parts);
}

/// Without module CRCs, so that a changed block still counts.
carousels::object_carousel sample_objects()
{
    using sample = carousels::object_carousel;
    sample objects;
    const dsmcc::service_location elsewhere{ { 2, 3, 4, 5 }, "a/b" };
    objects.add_folder(
        1, 1,
        { sample::file("a", 2, 1),
          sample::file("refused!", 2, 1),
          sample::folder("d", 1, 2),
          { "tv", { dsmcc::object_kind::stream, sample::place(3, 1) } },
          { "ev", { dsmcc::object_kind::stream_event, sample::place(3, 2) } },
          { "far", { dsmcc::object_kind::file, elsewhere } } });
    objects.add_folder(1, 2, { sample::file("b", 2, 2), sample::folder("up", 1, 1) });
    objects.add_file(2, 1, "first");
    objects.add_file(2, 2, "");
    dsmcc::append_stream(objects.modules[3], sample::key_of(1),
                         { .description = "TV", .taps = { { 0x18, 5 } } });
    dsmcc::append_object(objects.modules[3],
                         { sample::key_of(2), dsmcc::object_kind::stream_event,
                           hex("00 00000001 00000000 010100 0001 02 6100"),
                           hex("01 0000 000d 0005 00 01 0007") });
    return objects;
}

/// More than the memory and the spool hold, behind the files in `start`. A DII's
/// transaction is at byte 14, a block's module at byte 20, and its number at byte 24.
std::vector<input> flood_seeds(const byte_list& start)
{
    using carousels::operator+;
    using link = dsmcc::attributes::link;
    const carousels::download large{ .block_size = 4066, .transaction_id = 0x80000000 };
    const auto blocks = [&](std::uint16_t module, std::uint8_t eights) {
        return byte_list{ large.block(module, 0, 0xFFFF, hex("0102")),
                          flood(eights, 24, 254) };
    };
    const auto module = [](std::uint16_t id, std::size_t count,
                           std::optional<link> next = {}) {
        return carousels::named(id, "big" + std::to_string(id), count * 4066, 0,
                                { .module_link = next });
    };
    const byte_list unfinished =
        byte_list{ large.announce(
            { module(3, 40), module(4, 40), module(5, 40), module(6, 40) }) } +
        blocks(9, 2) + blocks(3, 4) + blocks(4, 4) + blocks(5, 4) + blocks(6, 5) +
        blocks(3, 5);
    const byte_list linked =
        byte_list{ large.announce(
            { module(3, 24, link{ link::first, 4 }), module(4, 16, link{ link::last }),
              module(5, 32, link{ link::first, 7 }), module(6, 40) }) } +
        blocks(3, 3) + blocks(5, 4) + blocks(6, 4) + blocks(4, 2) + blocks(6, 5);
    const byte_list spilled =
        byte_list{ large.announce({ module(3, 80) }) } + blocks(3, 9) + blocks(3, 10);
    std::vector<input> seeds;
    for (const auto& sections :
         { unfinished, linked, spilled,
           byte_list{ large.block(3, 0, 0, hex("0102")), flood(16, 20, 254) },
           byte_list{ large.announce({}), flood(255, 14) } })
        for (const std::uint16_t mode : { 0x00, 0x40, 0xC0 })
            seeds.push_back(
                { static_cast<std::uint16_t>(mode | with_floods), start + sections });
    auto objects = sample_objects();
    objects.modules[4] = objects.modules[5] = objects.modules[6] = bytes(40 * 4066);
    auto cycle = sample_objects().cycle();
    cycle[1] = objects.announce();
    for (const std::uint16_t mode : { 0x00, 0x40 })
        seeds.push_back(
            { static_cast<std::uint16_t>(mode | with_floods),
              cycle + blocks(4, 4) + blocks(5, 4) + blocks(6, 5) + blocks(4, 5) });
    return seeds;
}

std::vector<input> carousel_seeds()
{
    std::vector<input> seeds{ { 0, sample_objects().cycle() } };
    for (const auto& config :
         { carousels::config_with({ "compress=true", "initial_object=a",
                                    "stream=path=tv,association_tag=2,service_id=3,"
                                    "transport_stream_id=4,original_network_id=5" }),
           carousels::config_with({ "carousel=data", "compress=true", "block_bytes=8" }),
           carousels::config_with({ "carousel=data", "group_layout=ssu", "group_info=x",
                                    "subgroup=1", "ssu_module_type=1" }) }) {
        carousels::text_files files{ { "a.txt", std::string(90, 'a') }, { "d/é", "" } };
        dsmcc::encoder sender(config, carousels::tree_of(files));
        auto stream = testing::copy_of(sender.pull(demand::always, {})->data);
        append(stream, sender.pull(demand::always, {})->data);
        files["b"] = "new";
        sender.update(carousels::tree_of(files));
        append(stream, sender.pull(demand::always, {})->data);
        sender.cancel();
        append(stream, carousels::run_cycles(sender, 1));

        byte_list sections;
        for (const std::uint16_t pid : { 0x0000, 0x1000, 0x0011, 0x0100 })
            for (auto& section : carousels::sections_of(stream, pid))
                if (std::ranges::count(sections, section) == 0)
                    sections.push_back(std::move(section));
        seeds.push_back({ 0, sections });
        seeds.push_back({ 0x1A, sections });
    }

    using link = dsmcc::attributes::link;
    const carousels::download chain;
    seeds.push_back(
        { 0,
          { chain.announce({ carousels::named(1, "l", 2, 0,
                                              { .module_link = link{ link::first, 2 } }),
                             carousels::named(
                                 2, "", 1, 0,
                                 { .module_link = link{ link::last }, .location = 2 }) }),
            chain.block(1, 0, 0, hex("0102")), chain.block(2, 0, 0, hex("03")) } });

    // A path that is a file and then a folder, and the other way round.
    const auto edition = [&](std::uint8_t version, const char* path) {
        const carousels::download next{ .transaction_id = 0x80000000U | version << 16 };
        const dsmcc::attributes more{ .download_seconds = 5,
                                      .group_link = link{ link::last } };
        return byte_list{ next.announce({ carousels::named(1, path, 1, version, more),
                                          carousels::named(2, "x!/y", 1) }),
                          next.block(1, version, 0, hex("01")),
                          next.block(2, 0, 0, hex("01")),
                          {} };
    };
    using carousels::operator+;
    seeds.push_back({ 0x10, edition(0, "a") + edition(1, "a/b/c") + edition(2, "a") });

    std::ranges::move(flood_seeds(edition(0, "a")), std::back_inserter(seeds));

    // A PMT that gives the carousel's association tags to two PIDs, and defers a third.
    const auto pmt = hex("02 B000 0001 C1 00 00 FFFF F00B  1509 02 0009 0001 0002 0003"
                         "0B E100 F00E  1305 00000001 00  1405 0007 0100 00"
                         "0B E101 F003  5201 08  00000000");
    auto elsewhere = sample_objects().cycle();
    elsewhere[1] = sample_objects().announce(8);
    for (auto& section : std::span(elsewhere).subspan(2))
        section[1] |= 0x40;
    seeds.push_back(
        { 0x10, byte_list{ hex("00 B000 0001 C1 00 00 0001 F000 00000000"), pmt } +
                    elsewhere });
    return seeds;
}

/// Each part is a module, from the gateway's on.
std::size_t run_biop(input& given)
{
    carousels::object_carousel objects;
    for (auto& part : given.parts)
        if (const auto id = objects.modules.size() + 1; id <= 64)
            objects.modules[id] = std::move(part);
    auto sections = objects.cycle();
    if (given.bit(2))
        std::ranges::reverse(sections);
    return receive_sections(given, sections);
}

std::vector<input> biop_seeds()
{
    byte_list modules;
    for (const auto& module : sample_objects().modules)
        modules.push_back(module.second);
    return { { 0x10, modules }, { 1, modules }, { 4, modules }, { 0x40, modules } };
}

const registration carousel_target({ "carousel", carousel_seeds, run_carousel });
const registration biop_target({ "biop", biop_seeds, run_biop });

} // namespace
} // namespace gr::datacast::fuzz
