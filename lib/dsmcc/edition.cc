// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsmcc/edition.h"

#include "core/text.h"
#include "dsmcc/names.h"

namespace gr::datacast::dsmcc {

std::uint8_t version_book::next_module_version(std::uint16_t module_id)
{
    return d_modules.emplace(module_id, d_first).first->second++;
}

std::uint32_t
version_book::transaction_id(std::uint16_t identification, bytes content, bool toggles)
{
    auto& last = d_messages.try_emplace(identification, d_first, content).first->second;
    if (last.second != content)
        last = { last.first + 1, std::move(content) };
    return make_transaction_id(identification, last.first, toggles && last.first % 2);
}

void check_path(const std::string& path)
{
    if (!is_safe_path(path))
        throw config_error("files", printable(path),
                           "a relative path without \".\", \"..\" or control characters");
    if (path.size() > max_path_size || depth_of(path) > decoder_config().max_depth)
        throw config_error("files", printable(path),
                           "a path of at most 256 names and 4095 bytes");
}

} // namespace gr::datacast::dsmcc
