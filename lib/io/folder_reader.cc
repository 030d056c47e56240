// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/folder_reader.h"

#include "core/text.h"
#include "dsmcc/names.h"

#include <gnuradio/datacast/core/options.h>

#include <dirent.h>
#include <fcntl.h>

namespace gr::datacast::io {
namespace {

using file_status = struct stat;

/// Nothing, with errno set, if the directory cannot be read.
std::optional<text_list> names_in(const descriptor& directory)
{
    const std::unique_ptr<DIR, int (*)(DIR*)> stream(
        ::fdopendir(::fcntl(directory.get(), F_DUPFD_CLOEXEC, 0)), ::closedir);
    if (!stream)
        return std::nullopt;
    text_list names;
    for (const dirent* entry; errno = 0, entry = ::readdir(stream.get());)
        if (const std::string_view name = entry->d_name; name != "." && name != "..")
            names.emplace_back(name);
    if (errno != 0)
        return std::nullopt;
    // What is noted of each then lies in memory in the order in which it is used.
    std::ranges::sort(names);
    return names;
}

} // namespace

folder_reader::folder_reader(std::string path,
                             std::uint64_t memory_limit,
                             notice_hook notice,
                             std::string ignored)
    : d_path(std::move(path)),
      d_ignored(std::move(ignored)),
      d_memory_limit(memory_limit),
      d_notice(std::move(notice))
{
}

void folder_reader::fail(const std::string& path) const
{
    const int code = errno;
    throw error("cannot read " + d_path + (path.empty() ? "" : "/" + path), code);
}

/// The same one as before while it is the same directory, so that files of any number of
/// scans share one descriptor.
std::shared_ptr<const source_folder> folder_reader::open_folder() const
{
    descriptor directory(::open(d_path.c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC));
    file_status status{};
    if (!directory || ::fstat(directory.get(), &status) != 0)
        fail("");
    const auto state = file_state::of(status);
    if (d_folder && d_folder->state.is_same_file(state))
        return d_folder;
    return std::make_shared<source_folder>(
        source_folder{ d_path, std::move(directory), state });
}

bool folder_reader::scan()
{
    pass found{ open_folder() };
    if (file_status status{}; ::stat(d_ignored.c_str(), &status) == 0)
        found.ignored = file_state::of(status);
    scan_directory(descriptor(::openat(found.folder->directory.get(), ".",
                                       O_RDONLY | O_DIRECTORY | O_CLOEXEC)),
                   "", found);

    std::ranges::stable_sort(found.fresh, {},
                             [](auto at) { return at->second.seen.size; });
    for (const auto at : found.fresh) {
        if (take_file(at->first, at->second, found))
            continue;
        if (!d_folder)
            throw error(d_path + "/" + at->first + " changed while it was read");
        keep_earlier(at->first, found);
    }

    for (const auto& path : found.skipped) {
        if (d_skipped.contains(path))
            continue;
        ++d_left_out;
        if (d_notice)
            d_notice(printable(path) + " is left out: it is a link or a special file");
    }
    const bool changed = found.files != d_files;
    d_files = std::move(found.files);
    d_sightings = std::move(found.sightings);
    d_skipped = std::move(found.skipped);
    d_folder = std::move(found.folder);
    return changed;
}

void folder_reader::scan_directory(descriptor directory,
                                   const std::string& prefix,
                                   pass& pass)
{
    if (prefix.size() > dsmcc::max_path_size)
        throw error("cannot read " + d_path + "/" + prefix, ENAMETOOLONG);
    const auto names = directory ? names_in(directory) : std::nullopt;
    if (!names)
        fail(prefix);
    for (const auto& name : *names) {
        const auto path = prefix + name;
        file_status status{};
        if (::fstatat(directory.get(), name.c_str(), &status, AT_SYMLINK_NOFOLLOW) != 0) {
            if (errno != ENOENT)
                fail(path);
        } else if (S_ISDIR(status.st_mode)) {
            pass.files[path] = std::nullopt;
            scan_directory(
                descriptor(::openat(directory.get(), name.c_str(),
                                    O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC)),
                path + "/", pass);
        } else if (S_ISREG(status.st_mode)) {
            scan_file(path, file_state::of(status), pass);
        } else {
            pass.skipped.insert(path);
        }
    }
}

void folder_reader::scan_file(const std::string& path,
                              const file_state& state,
                              pass& pass)
{
    if (pass.ignored && pass.ignored->is_same_file(state))
        return;
    const auto at = pass.sightings.try_emplace(path).first;
    auto& sighting = at->second;
    if (const auto before = d_sightings.find(path); before != d_sightings.end())
        sighting = before->second;
    const bool steady = std::exchange(sighting.seen, state) == state || !d_folder;
    const bool is_stale =
        sighting.taken != state || (sighting.on_disk && sighting.on_disk->has_failed());
    if (steady && is_stale)
        pass.fresh.push_back(at);
    else
        keep_earlier(path, pass);
}

/// False if the file is no longer as it was seen.
bool folder_reader::take_file(const std::string& path,
                              sighting& sighting,
                              pass& pass) const
{
    const auto size = sighting.seen.size;
    const bool fits = pass.held + size <= d_memory_limit;
    const auto file = std::make_shared<source_file>(pass.folder, path, sighting.seen);
    bytes content(fits ? size : 0);
    // A file that may be closed to us is tried now, and not when it is due on air.
    if ((fits || !(sighting.seen.mode & S_IROTH)) && !file->try_read(0, content))
        return false;
    pass.held += content.size();
    pass.files[path] = fits ? dsmcc::blob(std::move(content)) : dsmcc::blob(file, size);
    sighting.taken = sighting.seen;
    sighting.on_disk = fits ? nullptr : file;
    return true;
}

void folder_reader::keep_earlier(const std::string& path, pass& pass) const
{
    const auto old = d_files.find(path);
    if (old == d_files.end() || !old->second)
        return;
    pass.files.insert(*old);
    pass.held += old->second->is_in_memory() ? old->second->size() : 0;
}

} // namespace gr::datacast::io
