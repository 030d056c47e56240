// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/options.h>

#include <span>

namespace gr::datacast::cli {

using words = std::span<const std::string>;

/// A command's words, sorted into flags and operands. Everything here throws
/// config_error.
class arguments
{
public:
    /// `known` holds every option that the command might take. Each is spelled
    /// --with-dashes; a flag also has --no-..., and `--config FILE` gives any of them.
    arguments(words given, const option_set& known);

    bool wants_help() const { return d_help; }
    /// The operands, which must be as many as `names` (such as "IN OUT") has words.
    const text_list& operands(std::string_view names) const;
    /// The last value given for an option on the command line.
    std::optional<std::string> value(std::string_view name) const;

    /// All of them, and that of the configuration file.
    text_list values(std::string_view name) const;

    /// The link that a flag or the configuration file names.
    std::optional<std::string> link() const;

    /// Sets the options from the configuration file, and then from the flags.
    void apply(option_set& options) const;

private:
    std::vector<std::pair<std::string, std::string>> d_flags;
    text_list d_operands;
    std::optional<std::string> d_config;
    bool d_help = false;
};

/// An option's flag, without the leading dashes.
std::string dashed(const std::string& name);

} // namespace gr::datacast::cli
