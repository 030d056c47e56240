// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/draft_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <cstdio>

namespace gr::datacast::io {
namespace {

std::string new_hidden_name()
{
    return ".datacast-" + std::to_string(::gettid()) + "-" +
           std::to_string(now().count());
}

} // namespace

draft_file::draft_file(int directory, unsigned mode) : d_directory(directory)
{
    // link_as() may need it.
    static const bool has_proc = ::access("/proc/self/fd", X_OK) == 0;
    if (has_proc)
        d_file =
            descriptor(::openat(directory, ".", O_TMPFILE | O_RDWR | O_CLOEXEC, mode));
    if (d_file)
        return;
    auto name = new_hidden_name();
    d_file = descriptor(
        ::openat(directory, name.c_str(), O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, mode));
    if (d_file)
        d_hidden_name = std::move(name);
}

draft_file::~draft_file()
{
    if (!d_hidden_name.empty())
        ::unlinkat(d_directory, d_hidden_name.c_str(), 0);
}

bool draft_file::link_as(const std::string& name) const
{
    // The first way is quicker, but older kernels keep it for root.
    if (::linkat(d_file.get(), "", d_directory, name.c_str(), AT_EMPTY_PATH) == 0)
        return true;
    const auto self = "/proc/self/fd/" + std::to_string(d_file.get());
    return ::linkat(AT_FDCWD, self.c_str(), d_directory, name.c_str(),
                    AT_SYMLINK_FOLLOW) == 0;
}

bool draft_file::publish(const std::string& name)
{
    if (d_hidden_name.empty()) {
        if (link_as(name))
            return true;
        if (errno != EEXIST)
            return false;
        // Only renaming can replace.
        auto hidden = new_hidden_name();
        if (!link_as(hidden))
            return false;
        d_hidden_name = std::move(hidden);
    }
    if (::renameat(d_directory, d_hidden_name.c_str(), d_directory, name.c_str()) != 0)
        return false;
    d_hidden_name.clear();
    return true;
}

} // namespace gr::datacast::io
