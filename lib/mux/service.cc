// SPDX-License-Identifier: GPL-3.0-or-later
#include "mux/service.h"

#include "core/record.h"
#include "core/text.h"

namespace gr::datacast::ts {
namespace {

const service_type* last_service_type = nullptr;

/// The type decides which other keys an entry may have, so it is looked for first. This
/// reads both key=value and JSON.
std::string_view type_in(std::string_view entry)
{
    for (const auto part : split(entry, ",{}")) {
        std::vector<std::string_view> words;
        for (const auto word : split(part, "=:\" \t\r\n"))
            if (!word.empty())
                words.push_back(word);
        if (words.size() == 2 && words[0] == "type")
            return words[1];
    }
    return {};
}

} // namespace

std::size_t service::write_run(mutable_bytes out, const slot& slot)
{
    std::size_t packets = 0;
    for (; !out.empty() && pending(slot); out = out.subspan(packet_size))
        packets += write(out.first<packet_size>(), slot);
    return packets;
}

service_type::service_type(const char* name, factory make) noexcept
    : d_name(name), d_make(make), d_next(std::exchange(last_service_type, this))
{
}

std::unique_ptr<service>
service_type::create(std::string_view entry, std::uint16_t pid, counters& drops)
{
    std::string name(type_in(entry));
    const auto configure = [&](option_set& options) {
        options.text("type", name, "");
        parse_record("service", entry, options);
    };
    text_list known;
    for (const auto* type = last_service_type; type; type = type->d_next) {
        if (name == type->d_name)
            return type->d_make({ pid, configure, drops });
        known.push_back(std::string("type=") + type->d_name);
    }
    std::ranges::sort(known);
    throw config_error("service", entry, "an entry with one of " + join(known));
}

} // namespace gr::datacast::ts
