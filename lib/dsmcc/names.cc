// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsmcc/names.h"

#include <algorithm>

namespace gr::datacast::dsmcc {

bool is_safe_name(std::string_view name)
{
    const auto forbidden = [](unsigned char c) {
        return c < 0x20 || c == 0x7F || c == '/';
    };
    // U+0080 to U+009F, which terminals also obey.
    const auto c1_control = [](unsigned char lead, unsigned char next) {
        return lead == 0xC2 && next >= 0x80 && next < 0xA0;
    };
    return !name.empty() && name.size() <= 255 && name != "." && name != ".." &&
           std::ranges::none_of(name, forbidden) &&
           std::ranges::adjacent_find(name, c1_control) == name.end();
}

bool is_safe_path(std::string_view path)
{
    for (auto slash = path.find('/'); slash != path.npos; slash = path.find('/')) {
        if (!is_safe_name(path.substr(0, slash)))
            return false;
        path.remove_prefix(slash + 1);
    }
    return is_safe_name(path);
}

std::size_t depth_of(std::string_view path)
{
    return path.empty() ? 0 : 1 + std::ranges::count(path, '/');
}

std::string_view parent_of(std::string_view path)
{
    const auto slash = path.rfind('/');
    return path.substr(0, slash == path.npos ? 0 : slash);
}

std::string_view name_of(std::string_view path)
{
    return path.substr(path.rfind('/') + 1);
}

} // namespace gr::datacast::dsmcc
