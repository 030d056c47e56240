// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/file_claims.h"

#include "io/replacement.h"
#include <gnuradio/datacast/core/options.h>

#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>

namespace gr::datacast::io {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void refuse_overwriting(const endpoint& output)
{
    throw config_error(output.text, "it is in use here, and would be overwritten");
}

bool lies_in(const std::string& folder, const std::string& file)
{
    std::error_code failure;
    if (!fs::is_regular_file(file, failure))
        return false;
    for (auto above = fs::canonical(file, failure); above.has_relative_path();)
        if (fs::equivalent(above = above.parent_path(), folder, failure))
            return true;
    if (fs::hard_link_count(file, failure) == 1)
        return false;
    std::error_code unused;
    for (fs::recursive_directory_iterator at(folder, failure), end; !failure && at != end;
         at.increment(failure))
        if (!at->is_symlink(unused) && fs::equivalent(*at, file, unused))
            return true;
    return false;
}

} // namespace

std::optional<file_claims::identity> file_claims::identify(const endpoint& where,
                                                           bool is_output)
{
    const bool is_standard = where.type == endpoint::kind::standard;
    if (!is_standard && (where.type != endpoint::kind::file || where.name.empty()))
        return std::nullopt;
    struct stat status = {};
    if ((is_standard ? ::fstat(is_output ? STDOUT_FILENO : STDIN_FILENO, &status)
                     : ::stat(where.name.c_str(), &status)) == 0) {
        // A terminal or /dev/null keeps nothing, and a socket goes both ways.
        if (S_ISCHR(status.st_mode) || (S_ISSOCK(status.st_mode) && !is_output))
            return std::nullopt;
        return identity{ status.st_dev, status.st_ino };
    }
    const fs::path target = behind_links(where.name);
    if (is_standard || ::stat(target.parent_path().c_str(), &status) != 0)
        return std::nullopt;
    return identity{ status.st_dev, status.st_ino, target.filename() };
}

void file_claims::reads(const endpoint& from)
{
    add({ from, "", identify(from, false) });
}

void file_claims::writes(const std::string& role, const endpoint& to)
{
    add({ to, role, identify(to, true) });
    check_folders();
}

void file_claims::reads_folder(const std::string& path)
{
    d_folders.push_back(path);
    check_folders();
}

void file_claims::add(claim fresh)
{
    for (const auto& old : d_claims) {
        if (old.role == fresh.role)
            continue;
        const bool is_same = fresh.file && fresh.file == old.file;
        if (old.role.empty() || fresh.role.empty()) {
            if (is_same)
                refuse_overwriting(old.role.empty() ? fresh.where : old.where);
        } else if (is_same || (fresh.where.type != endpoint::kind::file &&
                               fresh.where.text == old.where.text)) {
            throw config_error(fresh.where.text, "it is both " + old.role + " and " +
                                                     fresh.role +
                                                     ", and one would be overwritten");
        }
    }
    d_claims.push_back(std::move(fresh));
}

void file_claims::check_folders() const
{
    for (const auto& folder : d_folders)
        for (const auto& one : d_claims)
            if (!one.role.empty() && one.where.type == endpoint::kind::file &&
                lies_in(folder, one.where.name))
                refuse_overwriting(one.where);
}

bool file_claims::is_claimed(const std::string& path) const
{
    const auto file = identify({ .name = path }, true);
    return file && std::ranges::count(d_claims, file, &claim::file) > 0;
}

} // namespace gr::datacast::io
