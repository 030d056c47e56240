// SPDX-License-Identifier: GPL-3.0-or-later
// The configuration file: one JSON object that holds "version" and any options.
#include <gnuradio/datacast/core/options.h>

#include "core/carrier_keys.h"
#include "core/text.h"

#include <nlohmann/json.hpp>

#include <set>

namespace gr::datacast {
namespace {

using json = nlohmann::ordered_json;

constexpr int file_version = 1;
constexpr int max_depth = 32;

/// Options of the blocks alone, and of the command line alone. Each passes over the
/// other's, so that one file serves both.
constexpr std::string_view adapter_options[] = { "mode",
                                                 "frames_in_flight",
                                                 "lead_frames",
                                                 "tail_frames",
                                                 "packed",
                                                 "batch_size",
                                                 "stats_interval_ms",
                                                 "link",
                                                 "pace",
                                                 "idle",
                                                 "address",
                                                 "mtu",
                                                 "multicast_interface",
                                                 "ttl",
                                                 "datagram_bytes",
                                                 "rtp",
                                                 "udp_port",
                                                 "udp_source",
                                                 "udp_destination",
                                                 "filter",
                                                 "payload",
                                                 "stats",
                                                 "duration_ms",
                                                 "quiet" };

/// A string stands for itself. Anything else, a nested object too, stays JSON text.
std::string as_text(const json& value)
{
    return value.is_string() ? value.get<std::string>() : value.dump();
}

json parse(std::string_view content)
{
    // The parser would let the last of two equal keys win without a word.
    std::vector<std::set<std::string>> keys;
    const auto watch = [&](int depth, json::parse_event_t event, json& item) {
        if (depth > max_depth)
            throw config_error("config", "nested more than 32 levels deep");
        if (event == json::parse_event_t::object_start)
            keys.emplace_back();
        else if (event == json::parse_event_t::object_end)
            keys.pop_back();
        else if (event == json::parse_event_t::key &&
                 !keys.back().insert(as_text(item)).second)
            throw config_error(as_text(item), "given twice");
        return true;
    };
    try {
        return json::parse(decode_text_file(content), watch, true, true);
    } catch (const json::exception& error) {
        const std::string_view message = error.what();
        throw config_error("config", message.substr(message.find(']') + 2));
    }
}

} // namespace

void accept_carrier_keys(option_set& options)
{
    for (const auto* name : { "standard", "frame", "modcod", "rolloff" })
        if (!options.find(name))
            options.add({ .name = name,
                          .help = "Not needed: it is detected.",
                          .type = option::kind::text,
                          .set = [](std::string_view) {} });
}

std::optional<std::string> json_option(std::string_view content, const std::string& key)
{
    const auto file = parse(content);
    return file.contains(key) ? std::optional(as_text(file[key])) : std::nullopt;
}

text_list option_set::set_from_json(std::string_view content)
{
    auto file = parse(content);
    if (!file.is_object())
        throw config_error("config", "the file must hold one JSON object");
    if (!file.contains("version"))
        throw config_error("version", "missing; add \"version\": 1");
    if (file["version"] != file_version)
        throw config_error("version", file["version"].dump(), "1");
    file.erase("version");

    auto known = *this;
    accept_carrier_keys(known);
    text_list keys;
    for (const auto& [key, value] : file.items()) {
        const auto* found = known.find(key);
        if (found ? value.is_null() : std::ranges::count(adapter_options, key) > 0)
            continue;
        if (find(key))
            keys.push_back(key);
        if (found && found->type == option::kind::list && value.is_array()) {
            for (const auto& item : value)
                known.set(key, as_text(item));
        } else if (found && found->type == option::kind::map && value.is_object()) {
            for (const auto& [name, item] : value.items())
                known.set(key, name + "=" + as_text(item));
        } else {
            known.set(key, as_text(value));
        }
    }
    return keys;
}

} // namespace gr::datacast
