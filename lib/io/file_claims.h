// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/endpoint.h"

#include <optional>
#include <vector>

namespace gr::datacast::io {

/// The files of one run, so that no output lands on an input or on another output. A file
/// is known by what it is, whichever name, link or descriptor leads to it. Claim all
/// before opening an output, in any order; the claim that makes a clash throws
/// config_error.
class file_claims
{
public:
    void reads(const endpoint& from);
    /// Every file that is now in it or below it.
    void reads_folder(const std::string& path);
    /// Claims with the same `role` are of one output.
    void writes(const std::string& role, const endpoint& to);

    bool is_claimed(const std::string& path) const;

private:
    struct identity {
        std::uint64_t device = 0, inode = 0;
        /// Of a file that is yet to be made, in the folder that the numbers give.
        std::string name;

        bool operator==(const identity&) const = default;
    };
    struct claim {
        endpoint where;
        /// Empty for an input.
        std::string role;
        std::optional<identity> file;
    };

    static std::optional<identity> identify(const endpoint& where, bool is_output);
    void add(claim fresh);
    void check_folders() const;

    std::vector<claim> d_claims;
    std::vector<std::string> d_folders;
};

} // namespace gr::datacast::io
