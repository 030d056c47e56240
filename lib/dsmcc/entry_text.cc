// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsmcc/entry_text.h"

#include "core/text.h"

namespace gr::datacast::dsmcc {

report entry::to_report() const
{
    constexpr const char* kinds[] = { "file", "directory", "stream", "reference",
                                      "group" };
    constexpr const char* states[] = { "missing", "whole", "refused" };
    report result;
    result["path"] = path;
    result["kind"] = kinds[static_cast<int>(kind)];
    result["state"] = states[static_cast<int>(state)];
    if (size)
        result["size"] = *size;
    if (why)
        result["reason"] = why->name;
    result.merge(details);
    return result;
}

std::string explain(const dsmcc::entry& entry)
{
    using type = dsmcc::entry::type;
    using status = dsmcc::entry::status;
    auto name = printable(entry.path);
    if (entry.state == status::whole && entry.kind == type::stream)
        return "stream object: " + name;
    if (entry.state == status::whole)
        return "in another carousel: " + name + " (carousel " +
               std::to_string(entry.details.count("carousel_id")) + ", service " +
               std::to_string(entry.details.count("service_id")) + ")";
    if (entry.kind == type::group)
        name = "the files of group " + name;
    else if (entry.kind == type::directory)
        name = name == "." ? "the top directory" : name + "/";
    return (entry.state == status::refused ? "refused: " : "missing: ") + name +
           (entry.why ? std::string(": ") + entry.why->meaning : "");
}

std::vector<std::string> name_missing(const std::vector<dsmcc::entry>& entries)
{
    std::vector<std::string> lines;
    for (const auto& entry : entries)
        if (entry.state == dsmcc::entry::status::missing)
            lines.push_back(explain(entry));
    return lines;
}

} // namespace gr::datacast::dsmcc
