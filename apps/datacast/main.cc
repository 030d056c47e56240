// SPDX-License-Identifier: GPL-3.0-or-later
#include "registry.h"
#include "session.h"

#include "core/text.h"
#include "io/standard_error.h"

#include <iostream>

namespace gr::datacast::cli {
namespace {

template <typename Entry>
std::vector<Entry>& registered()
{
    static std::vector<Entry> all;
    return all;
}

const command* running = nullptr;

int run(words given)
{
    if (given.empty()) {
        io::say(overview());
        return 2;
    }
    if (given[0] == "--help" || given[0] == "-h" || given[0] == "help" ||
        given[0] == "--version") {
        std::cout << (given[0] == "--version" ? "datacast " DATACAST_VERSION "\n"
                                              : overview());
        return 0;
    }
    running = &find_command(given[0]);
    return running->run(given.subspan(1));
}

} // namespace

const std::vector<command>& commands() { return registered<command>(); }
const std::vector<link>& links() { return registered<link>(); }
const command& running_command() { return *running; }

registration::registration(const command& entry)
{
    registered<command>().push_back(entry);
    std::ranges::sort(registered<command>(), {},
                      [](const command& one) { return std::string_view(one.name); });
}

registration::registration(const link& entry)
{
    registered<link>().push_back(entry);
    std::ranges::sort(registered<link>(), {}, &link::order);
}

const command& find_command(std::string_view name)
{
    text_list names;
    for (const auto& entry : commands()) {
        if (name == entry.name)
            return entry;
        names.emplace_back(entry.name);
    }
    throw config_error("command", name, join(names));
}

const link& find_link(std::string_view name)
{
    text_list names;
    for (const auto& entry : links()) {
        if (lower_case(name) == entry.name)
            return entry;
        names.emplace_back(entry.name);
    }
    throw config_error("link", name, join(names));
}

} // namespace gr::datacast::cli

int main(int count, char** values)
{
    using namespace gr::datacast;
    try {
        io::guard_standard_streams();
        cli::catch_signals();
        return cli::run(text_list(values + 1, values + count));
    } catch (const std::exception& failure) {
        io::say("datacast: " + printable(failure.what()) + "\n");
        return dynamic_cast<const config_error*>(&failure) ? 2 : 1;
    }
}
