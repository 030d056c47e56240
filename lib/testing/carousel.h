// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsmcc/attributes.h"
#include "dsmcc/biop.h"
#include "dsmcc/fields.h"
#include "dsmcc/messages.h"
#include "tables/sections.h"
#include "testing/support.h"
#include "testing/transport.h"
#include <gnuradio/datacast/dsmcc/codec.h>

/// Carousels built section by section, as another sender might, and their reception.
namespace gr::datacast::testing::carousels {

using namespace dsmcc;
using text_files = std::map<std::string, std::string>;

inline bytes bytes_of(std::string_view text) { return to_bytes(as_bytes(text)); }

inline file_tree tree_of(const text_files& files)
{
    file_tree tree;
    for (const auto& [path, text] : files)
        tree[path] = std::make_shared<const bytes>(bytes_of(text));
    return tree;
}

/// `settings` are "name=value" for each option.
inline encoder_config config_with(std::initializer_list<std::string_view> settings)
{
    encoder_config config;
    option_set options(config);
    for (const auto one : settings)
        options.set(one.substr(0, one.find('=')), one.substr(one.find('=') + 1));
    return config;
}

inline byte_list operator+(byte_list first, const byte_list& second)
{
    first.insert(first.end(), second.begin(), second.end());
    return first;
}

/// Some sections of one download.
struct download {
    std::uint32_t id = 1;
    std::uint16_t block_size = 4;
    std::uint32_t transaction_id = 0x80000000;

    bytes announce(std::vector<dii::module> modules) const
    {
        return build(dii{ transaction_id, id, block_size, std::move(modules) });
    }

    bytes block(std::uint16_t module,
                unsigned version,
                std::size_t number,
                bytes_view data) const
    {
        bytes section(block_overhead + data.size());
        write({ id, module, static_cast<std::uint8_t>(version),
                static_cast<std::uint16_t>(number), data },
              number + 1, section);
        return section;
    }

    byte_list blocks(std::uint16_t module, unsigned version, bytes_view content) const
    {
        byte_list all;
        for (byte_reader rest(content); !rest.empty();)
            all.push_back(
                block(module, version, all.size(),
                      rest.take(std::min<std::size_t>(block_size, rest.remaining()))));
        return all;
    }
    byte_list blocks(std::uint16_t module, unsigned version, const char* text) const
    {
        return blocks(module, version, as_bytes(text));
    }
};

inline dii::module named(std::uint16_t id,
                         const std::string& name,
                         std::size_t size,
                         std::uint8_t version = 0,
                         attributes more = {})
{
    more.name = name;
    return { id, static_cast<std::uint32_t>(size), version, build(more) };
}

/// An object carousel with id 1, whose gateway has key 1 in module 1.
struct object_carousel {
    static object_location place(std::uint16_t module, std::uint16_t key)
    {
        return { 1, module, key_of(key), 7, 0x80000002 };
    }
    static bytes key_of(std::uint16_t key)
    {
        return { static_cast<std::uint8_t>(key >> 8), static_cast<std::uint8_t>(key) };
    }
    static binding file(std::string name, std::uint16_t module, std::uint16_t key)
    {
        return { std::move(name), { object_kind::file, place(module, key) } };
    }
    static binding folder(std::string name, std::uint16_t module, std::uint16_t key)
    {
        return { std::move(name), { object_kind::directory, place(module, key) } };
    }

    void add_file(std::uint16_t module, std::uint16_t key, std::string_view text)
    {
        append_file_head(modules[module], key_of(key), text.size());
        append(modules[module], as_bytes(text));
    }
    void
    add_folder(std::uint16_t module, std::uint16_t key, const std::vector<binding>& names)
    {
        const bool root = module == 1 && key == 1;
        append_object(modules[module],
                      { key_of(key),
                        root ? object_kind::gateway : object_kind::directory,
                        {},
                        build(names) });
    }

    static bytes gateway()
    {
        return build(dsi{ 0x80000000, build_gateway_info(place(1, 1)) });
    }
    bytes announce(std::uint16_t tag = 7) const
    {
        std::vector<dii::module> entries;
        for (const auto& [id, content] : modules)
            entries.push_back({ id, static_cast<std::uint32_t>(content.size()), 0,
                                build(module_info{ { { tap::module_data, tag } } }, 0) });
        return group.announce(entries);
    }
    byte_list blocks(std::uint16_t id) const
    {
        return group.blocks(id, 0, modules.at(id));
    }
    byte_list cycle() const
    {
        byte_list all{ gateway(), announce() };
        for (const auto& module : modules)
            all = all + blocks(module.first);
        return all;
    }

    download group{ 1, 4066, 0x80000002 };
    std::map<std::uint16_t, bytes> modules;
};

/// Puts sections into TS packets, and keeps each PID's continuity.
class carrier
{
public:
    bytes carry(const byte_list& sections, std::uint16_t pid)
    {
        auto& packets = d_packets.try_emplace(pid, pid).first->second;
        bytes stream;
        for (const auto& section : sections)
            for (packets.add(section); !packets.empty();) {
                stream.resize(stream.size() + ts::packet_size);
                packets.write(mutable_bytes(stream).last<ts::packet_size>());
            }
        return stream;
    }

private:
    std::map<std::uint16_t, ts::packetizer> d_packets;
};

/// A decoder, and what it has delivered.
class receiver : private file_sink
{
public:
    explicit receiver(const decoder_config& config = {}) : codec(config)
    {
        codec.deliver_to(*this);
    }

    receiver& hear(const byte_list& sections, std::uint16_t pid = 0x100)
    {
        codec.push(d_air.carry(sections, pid));
        collector none;
        codec.pause(none);
        return *this;
    }

    /// "path=state" or "path=reason" for each entry that is not whole.
    std::string trouble() const
    {
        std::string text;
        for (const auto& one : codec.entries())
            if (one.state != entry::status::whole)
                text += (text.empty() ? "" : " ") + one.path + "=" +
                        (one.why ? one.why->name : "missing");
        return text;
    }
    std::string drops() const { return summary(codec.drops()); }

    decoder codec;
    text_files files;
    /// "+file", "+directory/" and "-path", in order.
    text_list events;

private:
    bool write_file(const std::string& path, bytes_view content) override
    {
        files[path].assign(content.begin(), content.end());
        events.push_back("+" + path);
        return true;
    }
    bool make_directory(const std::string& path) override
    {
        events.push_back("+" + path + "/");
        return true;
    }
    void remove(const std::string& path) override
    {
        files.erase(path);
        events.push_back("-" + path);
    }

    carrier d_air;
};

/// What an encoder sends until it has done `cycles` more, or has ended.
inline bytes run_cycles(encoder& sender, int cycles)
{
    bytes stream;
    const auto end = sender.stats().count("cycles") + cycles;
    // The last block of a cycle is counted before its packets have all gone.
    for (int after = 0; after < 5; after += sender.stats().count("cycles") >= end) {
        const auto frame = sender.pull(demand::flush, {});
        if (!frame)
            break;
        append(stream, frame->data);
    }
    return stream;
}

inline byte_list sections_of(bytes_view stream, std::uint16_t pid = 0x100)
{
    byte_list all;
    counters drops;
    ts::section_assembler assembler(drops);
    section_function keep(
        [&](std::uint16_t, bytes_view section) { all.push_back(copy_of(section)); });
    for (byte_reader rest(stream); !rest.empty();)
        if (const auto packet = ts::parse_packet(rest.take(ts::packet_size));
            packet.pid == pid)
            assembler.push(packet, keep);
    return all;
}

/// The message in a good section, which must outlive it.
inline message message_of(bytes_view data)
{
    counters drops;
    return parse_message(section::parse(data, drops).value(), drops).value();
}

template <typename Message>
std::vector<Message> all_of_type(const byte_list& sections)
{
    std::vector<Message> found;
    for (const auto& data : sections)
        if (const auto one = message_of(data); std::holds_alternative<Message>(one))
            found.push_back(std::get<Message>(one));
    return found;
}

inline bool contains(bytes_view whole, bytes_view part)
{
    return std::search(whole.begin(), whole.end(), part.begin(), part.end()) !=
           whole.end();
}

} // namespace gr::datacast::testing::carousels
