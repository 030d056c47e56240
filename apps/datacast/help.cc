// SPDX-License-Identifier: GPL-3.0-or-later
// The layout of --help. help2man makes the manual pages from it.
#include "registry.h"
#include "session.h"

#include "core/text.h"

#include <algorithm>

namespace gr::datacast::cli {
namespace {

/// Under the plain word "Examples", help2man would take the options for examples too.
constexpr const char* examples_heading = "Examples of use:\n";

std::string wrap(std::string_view text, std::size_t indent)
{
    constexpr std::size_t width = 80;
    std::string lines, line;
    for (const auto word : split(text, " ")) {
        if (!line.empty() && indent + line.size() + word.size() >= width)
            lines.append(indent, ' ').append(std::exchange(line, "")).append("\n");
        line.append(line.empty() ? "" : " ").append(word);
    }
    return lines.append(indent, ' ').append(line).append("\n");
}

std::string placeholder(const option& entry)
{
    switch (entry.type) {
    case option::kind::flag:
        return "";
    case option::kind::choice:
        return " " + join(entry.choices, "|");
    case option::kind::integer:
    case option::kind::real:
        return " N";
    case option::kind::map:
        return " KEY=VALUE";
    default:
        return " VALUE";
    }
}

std::string help_entry(const std::string& head, std::string_view text)
{
    return "  " + head + "\n" + wrap(text, 6);
}

std::string help_entry(const example& shown)
{
    return help_entry(std::string("datacast ") + shown.call, shown.purpose);
}

std::string help_entry(const option& entry)
{
    const bool flag = entry.type == option::kind::flag;
    auto help = entry.help;
    if (entry.type == option::kind::list || entry.type == option::kind::map)
        help += " Repeatable.";
    else if (!flag && !entry.initial.value_or("").empty())
        help += " Default: " + *entry.initial + ".";
    return help_entry((flag && entry.initial == "true" ? "--[no-]" : "--") +
                          dashed(entry.name) + placeholder(entry),
                      help);
}

} // namespace

std::string overview()
{
    std::string text = "Usage: datacast COMMAND [options] ...\n"
                       "Carries IP packets and files over broadcast carriers.\n\n";
    text += examples_heading;
    for (const auto* name : { "encap", "inspect", "decap" })
        text += help_entry(find_command(name).examples.front());
    text += "\nCommands:\n";
    for (const auto& entry : commands())
        text += help_entry(std::string("datacast ") + entry.name + " " + entry.usage,
                           entry.summary);
    return text + "\nEach command takes --help, and --version prints the version.\n"
                  "For radios, see datacast-tx, datacast-rx and datacast-modem.\n";
}

std::string usage_of(std::string_view command)
{
    const auto& entry = find_command(command);
    auto text = std::string("Usage: datacast ") + entry.name + " " + entry.usage + "\n" +
                wrap(entry.summary, 0) + "\n";
    if (entry.examples.empty())
        return text;
    text += examples_heading;
    for (const auto& shown : entry.examples)
        text += help_entry(shown);
    return text + "\n";
}

std::string describe_flags(const option_set& options)
{
    const auto& command = running_command();
    std::string common, rest;
    for (const auto& name : command.common)
        if (const auto* entry = options.find(name))
            common += help_entry(*entry);
    for (const auto& entry : options.options())
        if (std::ranges::count(command.common, entry.name) == 0)
            rest += help_entry(entry);
    rest += help_entry("--config FILE",
                       "Read options from this JSON file. Flags override what it says.");
    const auto operands =
        std::string("\n") + (command.operands ? command.operands : endpoint_help);
    return common.empty() ? rest + operands
                          : common + operands + "\nLess common options:\n" + rest;
}

} // namespace gr::datacast::cli
