// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/replacement.h"

#include "io/file_access.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <charconv>
#include <filesystem>

namespace gr::datacast::io {

std::string behind_links(const std::string& path)
{
    constexpr int most_links = 40;
    std::error_code failure;
    auto reached = std::filesystem::absolute(path, failure);
    for (int links = 0; links < most_links; ++links) {
        const auto target = std::filesystem::read_symlink(reached, failure);
        if (failure)
            break;
        reached = reached.parent_path() / target;
    }
    return reached;
}

std::optional<int> descriptor_named(std::string_view path)
{
    if (path == "/dev/stdout" || path == "/dev/stderr")
        return path == "/dev/stdout" ? STDOUT_FILENO : STDERR_FILENO;
    const auto* end = path.data() + path.size();
    for (const std::string_view folder : { "/dev/fd/", "/proc/self/fd/" })
        if (int fd = -1; path.starts_with(folder) &&
                         std::from_chars(path.data() + folder.size(), end, fd).ptr == end)
            return fd;
    return std::nullopt;
}

descriptor replacement::begin(const std::string& path)
{
    struct stat old = {};
    const bool exists = ::stat(path.c_str(), &old) == 0;
    if (exists ? ::faccessat(AT_FDCWD, path.c_str(), W_OK, AT_EACCESS) != 0
               : errno != ENOENT)
        return descriptor();
    if (descriptor_named(path) || (exists && !S_ISREG(old.st_mode))) {
        errno = EINVAL;
        return descriptor();
    }
    d_path = behind_links(path);
    d_can_stand_in = !exists || (old.st_nlink == 1 && old.st_uid == ::geteuid());
    d_directory = descriptor(::open(std::filesystem::path(d_path).parent_path().c_str(),
                                    O_PATH | O_DIRECTORY | O_CLOEXEC));
    if (!d_directory)
        return descriptor();
    const auto& draft = d_draft.emplace(d_directory.get(), exists ? 0600 : 0666).file();
    descriptor file(draft ? ::fcntl(draft.get(), F_DUPFD_CLOEXEC, 0) : -1);
    if (!file) {
        d_draft.reset();
    } else if (exists) {
        std::ignore = ::fchown(file.get(), old.st_uid, old.st_gid);
        ::fchmod(file.get(), old.st_mode & 0777);
    }
    return file;
}

bool replacement::copy_into_old() const
{
    const descriptor old(::open(d_path.c_str(), O_WRONLY | O_CLOEXEC));
    struct stat fresh = {};
    if (!old || ::fstat(d_draft->file().get(), &fresh) != 0)
        return false;
    // A lack of room must show before the first old byte is gone.
    if (::fallocate(old.get(), FALLOC_FL_KEEP_SIZE, 0, fresh.st_size) != 0 &&
        (errno == ENOSPC || errno == EDQUOT))
        return false;
    bytes block;
    for (off_t done = 0; done < fresh.st_size; done += std::ssize(block)) {
        block.resize(std::min<off_t>(fresh.st_size - done, 1 << 20));
        if (!read_at(d_draft->file(), done, block) || !write_at(old, done, block))
            return false;
    }
    return ::ftruncate(old.get(), fresh.st_size) == 0;
}

void replacement::commit(bool at_once)
{
    if (!d_draft)
        return;
    const bool renames = d_can_stand_in || at_once;
    if (!renames || !d_draft->publish(std::filesystem::path(d_path).filename())) {
        // A mount point keeps its name, and so does another's file in a sticky folder.
        const bool copies = !renames || errno == EBUSY || errno == EPERM;
        if (!copies || !copy_into_old())
            throw error("cannot replace " + d_path, errno);
    }
    d_draft.reset();
}

} // namespace gr::datacast::io
