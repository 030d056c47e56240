// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/sdp/session.h>

#include "core/text.h"

#include <algorithm>
#include <utility>

namespace gr::datacast::sdp {
namespace {

/// Each alternative is checked against each of its media, so both are bounded.
constexpr std::size_t max_lines = 4096;

struct buffer_attribute {
    const char* name;
    std::optional<std::int64_t> buffer_parameters::*member;
    std::int64_t max;
};

constexpr buffer_attribute buffer_attributes[] = {
    { "dvb-gse-min-buffer-time", &buffer_parameters::min_buffer_time_ms, 65535 },
    { "dvb-gse-min-buffer-size", &buffer_parameters::min_buffer_size, 1LL << 53 },
    { "dvb-gse-min-ddb-time", &buffer_parameters::min_ddb_time_ms, 3000 },
};

/// "NAME:VALUE" or "TYPE=VALUE". The standard's own example has spaces inside names.
struct pair {
    pair(std::string_view text, char separator)
    {
        const auto end = std::min(text.find(separator), text.size());
        name = lower_case(text.substr(0, end));
        std::erase(name, ' ');
        value = trim(text.substr(std::min(end + 1, text.size())));
    }

    std::string name;
    std::string_view value;
};

pair attribute_of(std::string_view line)
{
    const pair whole(line, '=');
    return { whole.name == "a" ? whole.value : "", ':' };
}

bool starts_media(const std::string& line) { return pair(line, '=').name == "m"; }

text_list words_of(std::string_view text)
{
    text_list words;
    for (const auto word : split(text, " \t"))
        if (!word.empty())
            words.emplace_back(word);
    return words;
}

const buffer_attribute* find_attribute(const std::string& name)
{
    // The ABNF of A.6.8.2 misspells the name, and a sender may have followed it.
    if (name == "dvb-qse-min-buffer-size")
        return &buffer_attributes[1];
    for (const auto& entry : buffer_attributes)
        if (name == entry.name)
            return &entry;
    return nullptr;
}

void apply(const pair& attribute, buffer_parameters& buffer)
{
    if (const auto* known = find_attribute(attribute.name))
        buffer.*known->member =
            parse_integer_option(known->name, attribute.value, 0, known->max);
}

text_list lines_for(const buffer_parameters& buffer, const std::string& prefix)
{
    text_list lines;
    for (const auto& entry : buffer_attributes)
        if (const auto value = buffer.*entry.member)
            lines.push_back(prefix + "a=" + entry.name + ":" + std::to_string(*value));
    return lines;
}

/// The mids of an "a=group" line with those semantics.
std::optional<text_list> group_of(const pair& attribute, std::string_view semantics)
{
    auto words = words_of(attribute.value);
    if (attribute.name != "group" || words.empty() || lower_case(words[0]) != semantics)
        return std::nullopt;
    words.erase(words.begin());
    return words;
}

/// "a=sa-update:[MID:]a=NAME:VALUE", as its mid and the attribute that it updates.
std::pair<std::string, pair> update_of(const pair& attribute)
{
    const auto colon = attribute.value.find(':');
    if (colon >= attribute.value.find('='))
        return { "", attribute_of(attribute.value) };
    return { std::string(trim(attribute.value.substr(0, colon))),
             attribute_of(attribute.value.substr(colon + 1)) };
}

/// Reads the lines in order, and then resolves the groups.
struct parser {
    void take(const std::string& text)
    {
        const pair line(text, '=');
        const auto words = words_of(line.value);
        if (line.name == "m") {
            if (words.size() < 2)
                throw config_error("m", line.value, "a media type and a port");
            const auto port =
                parse_integer_option("m", split(words[1], "/")[0], 0, 65535);
            all.push_back({ words[0], "", address, static_cast<std::uint16_t>(port) });
        } else if (line.name == "c" && words.size() >= 3) {
            (all.empty() ? address : all.back().address) = split(words[2], "/")[0];
        } else if (!all.empty()) {
            take_for_media(attribute_of(text), all.back());
        }
    }

    static void take_for_media(const pair& attribute, media& entry)
    {
        if (attribute.name == "mid")
            entry.mid = attribute.value;
        if (attribute.name == "rtpmap") {
            const auto words = words_of(attribute.value);
            const auto format =
                split(words.size() < 2 ? std::string_view() : words[1], "/");
            if (format.size() < 2)
                throw config_error("rtpmap", attribute.value, "TYPE NAME/RATE");
            const auto type = parse_integer_option("rtpmap", words[0], 0, 127);
            entry.clock_rates[static_cast<int>(type)] =
                parse_integer_option("rtpmap", format[1], 1, 1'000'000'000);
        }
        apply(attribute, entry.buffer);
    }

    media& named(const std::string& mid)
    {
        const auto found = std::ranges::find(all, mid, &media::mid);
        if (found == all.end())
            throw config_error("group", mid, "the a=mid of some media");
        return *found;
    }

    void resolve(const std::string& text)
    {
        const auto attribute = attribute_of(text);
        for (const auto& mid : group_of(attribute, "ls").value_or(text_list()))
            named(mid).lip_synchronized = true;
        if (const auto mids = group_of(attribute, "sa")) {
            auto& added = alternatives.emplace_back();
            for (const auto& mid : *mids)
                added.buffers[mid] = named(mid).buffer;
        }
        if (attribute.name != "sa-update")
            return;
        if (alternatives.empty())
            throw config_error("sa-update", "no a=group:SA comes before it");
        const auto update = update_of(attribute);
        auto& buffers = alternatives.back().buffers;
        if (buffers.contains(update.first))
            apply(update.second, buffers[update.first]);
        else if (!update.first.empty())
            throw config_error("sa-update", update.first, "a mid of the group before it");
    }

    std::string address;
    std::vector<media> all;
    std::vector<service_alternative> alternatives;
};

} // namespace

session::session(std::string_view text)
{
    const auto content = decode_text_file(text);
    text_list lines;
    for (const auto line : split(content, "\r\n"))
        if (!trim(line).empty())
            lines.emplace_back(trim(line));
    read(std::move(lines));
}

void session::read(text_list lines)
{
    if (lines.size() > max_lines)
        throw config_error("sdp", "it has more than 4096 lines");
    parser state;
    for (const auto& line : lines)
        state.take(line);
    if (state.all.empty())
        throw config_error("sdp", "it has no m= line");
    for (const auto& line : lines)
        state.resolve(line);
    d_lines = std::move(lines);
    d_media = std::move(state.all);
    d_alternatives = std::move(state.alternatives);
}

void session::set_buffer(std::size_t index, const buffer_parameters& buffer)
{
    parse_integer_option("index", std::to_string(index), 0, std::ssize(d_media) - 1);
    text_list lines;
    std::size_t begun = 0, end = 0;
    for (const auto& line : d_lines) {
        begun += starts_media(line);
        if (begun != index + 1 || !find_attribute(attribute_of(line).name))
            lines.push_back(line);
        if (begun == index + 1)
            end = lines.size();
    }
    const auto added = lines_for(buffer, "");
    lines.insert(lines.begin() + static_cast<long>(end), added.begin(), added.end());
    read(std::move(lines));
}

void session::set_alternative(const service_alternative& alternative)
{
    text_list mids, added;
    for (const auto& entry : alternative.buffers) {
        if (entry.first.empty() ||
            entry.first.find_first_of(" \t\r\n:=") != std::string::npos)
            throw config_error("group", entry.first, "the a=mid of some media");
        mids.push_back(entry.first);
        for (auto& line : lines_for(entry.second, "a=sa-update:" + entry.first + ":"))
            added.push_back(std::move(line));
    }
    if (mids.empty())
        throw config_error("group", "a service alternative needs some media");

    text_list lines;
    bool inside = false, found = false;
    for (const auto& line : d_lines) {
        if (starts_media(line) && !std::exchange(found, true)) {
            lines.push_back("a=group:SA " + join(mids, " "));
            lines.insert(lines.end(), added.begin(), added.end());
        }
        const auto attribute = attribute_of(line);
        if (inside && attribute.name == "sa-update" &&
            find_attribute(update_of(attribute).second.name))
            continue;
        lines.push_back(line);
        if (auto group = group_of(attribute, "sa")) {
            std::ranges::sort(*group);
            inside = *group == mids;
            found |= inside;
            if (inside)
                lines.insert(lines.end(), added.begin(), added.end());
        }
    }
    read(std::move(lines));
}

std::string session::to_text() const
{
    const auto text = join(d_lines, "\r\n") + "\r\n";
    // Behind an empty line, what looks like a byte order mark is not taken for one.
    return decode_text_file(text) == text ? text : "\r\n" + text;
}

} // namespace gr::datacast::sdp
