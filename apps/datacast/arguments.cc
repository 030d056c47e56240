// SPDX-License-Identifier: GPL-3.0-or-later
#include "arguments.h"
#include "session.h"

#include "core/text.h"
#include "io/descriptor.h"

#include <boost/program_options.hpp>

#include <algorithm>

namespace gr::datacast::cli {
namespace {

std::string replaced(std::string text, char from, char to)
{
    std::ranges::replace(text, from, to);
    return text;
}

namespace po = boost::program_options;

/// Values stay text, since each option parses and checks its own.
po::options_description description_of(const option_set& known)
{
    po::options_description all;
    const auto add = [&](const std::string& name, bool takes_value) {
        // Several links may have an option of one name.
        if (all.find_nothrow(name, false))
            return;
        all.add_options()(name.c_str(), new po::untyped_value(!takes_value));
    };
    add("help,h", false);
    add("config", true);
    for (const auto& entry : known.options())
        add(dashed(entry.name), entry.type != option::kind::flag);
    for (const auto& entry : known.options()) {
        if (known.find(entry.name)->type == option::kind::flag) {
            add("no-" + dashed(entry.name), false);
            // Where --flag=false is sent. Nobody can type this name.
            add(dashed(entry.name) + "=", true);
        }
    }
    return all;
}

/// Takes the spellings that Boost does not: _ for -, --flag=false, an empty --name=, and
/// a value that looks like an option.
std::vector<po::option> other_spellings(text_list& rest,
                                        const po::options_description& all)
{
    auto& word = rest.front();
    if (!word.starts_with("--") || word == "--")
        return {};
    const auto equals = std::min(word.find('='), word.size());
    const auto name = dashed(word.substr(2, equals - 2));
    const auto* found = name.empty() ? nullptr : all.find_nothrow(name, false);
    const bool takes_value = found && found->semantic()->min_tokens() > 0;
    const bool joined = equals < word.size();
    if (!found || (joined && !takes_value && !all.find_nothrow(name + "=", false)))
        throw po::unknown_option(word.substr(0, equals));

    const bool odd_value =
        takes_value && !joined && rest.size() > 1 && rest[1].starts_with('-');
    if (!odd_value && !(joined && (!takes_value || equals + 1 == word.size()))) {
        word.replace(2, name.size(), name);
        return {};
    }
    const po::option result(takes_value ? name : name + "=",
                            { joined ? word.substr(equals + 1) : rest[1] });
    rest.erase(rest.begin(), rest.begin() + (joined ? 1 : 2));
    return { result };
}

std::vector<po::option> parse_words(words given, const option_set& known)
{
    namespace style = po::command_line_style;
    const auto all = description_of(known);
    try {
        // No abbreviations: each would stop working when a new option came near it.
        return po::command_line_parser(text_list(given.begin(), given.end()))
            .options(all)
            .style(style::unix_style & ~style::allow_guessing & ~style::allow_sticky)
            .extra_style_parser(
                [&](text_list& rest) { return other_spellings(rest, all); })
            .run()
            .options;
    } catch (const po::error_with_option_name& failure) {
        const auto* syntax = dynamic_cast<const po::invalid_syntax*>(&failure);
        throw config_error(failure.get_option_name(),
                           syntax &&
                                   syntax->kind() == po::invalid_syntax::missing_parameter
                               ? "needs a value"
                               : "no such option; see --help");
    }
}

} // namespace

std::string dashed(const std::string& name) { return replaced(name, '_', '-'); }

arguments::arguments(words given, const option_set& known)
{
    for (const auto& found : parse_words(given, known)) {
        auto name = replaced(found.string_key, '-', '_');
        name = name.substr(0, name.find('='));
        if (found.position_key >= 0)
            d_operands.push_back(found.value.front());
        else if (name == "help")
            d_help = true;
        else if (!found.value.empty())
            d_flags.emplace_back(name, found.value.front());
        else if (known.find(name))
            d_flags.emplace_back(name, "true");
        else
            d_flags.emplace_back(name.substr(std::strlen("no_")), "false");
    }
    if (const auto path = value("config"); path && !d_help) {
        claimed_files().reads({ .text = *path, .name = *path });
        d_config = io::read_small_file(*path);
    }
}

const text_list& arguments::operands(std::string_view names) const
{
    if (d_operands.size() != split(names, " ").size())
        throw config_error("operands", "expected " + std::string(names) + "; see --help");
    return d_operands;
}

std::optional<std::string> arguments::value(std::string_view name) const
{
    std::optional<std::string> last;
    for (const auto& flag : d_flags)
        if (flag.first == name)
            last = flag.second;
    return last;
}

text_list arguments::values(std::string_view name) const
{
    text_list all;
    if (const auto stored =
            d_config ? json_option(*d_config, std::string(name)) : std::nullopt)
        all.push_back(*stored);
    for (const auto& [flag, text] : d_flags)
        if (flag == name)
            all.push_back(text);
    return all;
}

std::optional<std::string> arguments::link() const
{
    auto name = value("link");
    if (!name && d_config)
        name = json_option(*d_config, "link");
    return name;
}

void arguments::apply(option_set& options) const
{
    if (d_config)
        options.set_from_json(*d_config);
    for (const auto& [name, text] : d_flags) {
        if (name == "config")
            continue;
        if (!options.find(name))
            throw config_error("--" + dashed(name), "does not apply to this link");
        options.set(name, text);
    }
}

} // namespace gr::datacast::cli
