// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/folder_writer.h"

#include "core/text.h"
#include "dsmcc/names.h"
#include "io/draft_file.h"
#include "io/file_access.h"

#include <fcntl.h>
#include <sys/stat.h>

namespace gr::datacast::io {

folder_writer::folder_writer(std::string path, const dsmcc::folder_sink_config& config)
    : d_path(std::move(path)), d_config(checked(config))
{
    int failure = 0;
    for (std::size_t end = 0; end != d_path.npos;) {
        end = d_path.find('/', end + 1);
        if (::mkdir(d_path.substr(0, end).c_str(), 0777) != 0 && errno != EEXIST)
            failure = failure ? failure : errno;
    }
    d_root = descriptor(::open(d_path.c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC));
    if (!d_root || ::faccessat(AT_FDCWD, d_path.c_str(), W_OK, AT_EACCESS) != 0)
        throw error("cannot write to " + d_path, failure ? failure : errno);
}

std::shared_ptr<dsmcc::spool> folder_writer::make_spool(notice_hook on_failure) const
{
    return io::make_spool(open_directory(""), d_path, d_config.disk_limit,
                          std::move(on_failure));
}

descriptor folder_writer::open_directory(std::string_view path) const
{
    descriptor directory;
    for (const auto name : split(path.empty() ? "." : path, "/")) {
        const int above = directory ? directory.get() : d_root.get();
        directory = descriptor(::openat(above, std::string(name).c_str(),
                                        O_PATH | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC));
        if (!directory)
            break;
    }
    return directory;
}

bool folder_writer::refuse(const std::string& path, int code) const
{
    for (const int of_the_path :
         { ENOTDIR, EISDIR, ELOOP, EEXIST, ENOENT, ENOTEMPTY, EACCES, EPERM, ENAMETOOLONG,
           EINVAL, EILSEQ, EMLINK, EBUSY })
        if (code == of_the_path)
            return false;
    fail(path, code);
}

void folder_writer::fail(const std::string& path, int code) const
{
    throw error("cannot write " + d_path + "/" + path, code);
}

bool folder_writer::may_change(const std::string& path) const
{
    return dsmcc::is_safe_path(path) &&
           !(d_claims && d_claims->is_claimed(d_path + "/" + path));
}

bool folder_writer::write_blob(const std::string& path, const dsmcc::blob& content)
{
    if (!may_change(path))
        return false;
    const auto directory = open_directory(dsmcc::parent_of(path));
    if (!directory)
        return refuse(path, errno);
    draft_file draft(directory.get(), 0666);
    if (!draft.file())
        return refuse(path, errno);
    std::uint64_t offset = 0;
    content.for_each([&](bytes_view chunk) {
        if (!write_at(draft.file(), offset, chunk))
            fail(path, errno);
        offset += chunk.size();
        return true;
    });
    return draft.publish(std::string(dsmcc::name_of(path))) || refuse(path, errno);
}

bool folder_writer::make_directory(const std::string& path)
{
    if (!dsmcc::is_safe_path(path))
        return false;
    const auto parent = open_directory(dsmcc::parent_of(path));
    const std::string name(dsmcc::name_of(path));
    if (parent && ::mkdirat(parent.get(), name.c_str(), 0777) == 0)
        return true;
    return (errno == EEXIST && open_directory(path)) || refuse(path, errno);
}

void folder_writer::remove(const std::string& path)
{
    if (!d_config.mirror || !may_change(path))
        return;
    const auto parent = open_directory(dsmcc::parent_of(path));
    const std::string name(dsmcc::name_of(path));
    // A directory that still holds something of the user's stays.
    if (parent && ::unlinkat(parent.get(), name.c_str(), 0) != 0)
        ::unlinkat(parent.get(), name.c_str(), AT_REMOVEDIR);
}

} // namespace gr::datacast::io
