// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/descriptor.h"

#include <unistd.h>

#include <cerrno>

/// Reading and writing at a place in a regular file. Each returns false, with errno set,
/// unless all was done. The end of the file is ENODATA.
namespace gr::datacast::io {

template <typename Span, typename Call>
bool transfer_at(const descriptor& file, std::uint64_t offset, Span data, Call call)
{
    for (std::size_t done = 0; done < data.size();) {
        const auto size = call(file.get(), data.data() + done, data.size() - done,
                               static_cast<off_t>(offset + done));
        if (size == 0)
            errno = ENODATA;
        if (size > 0)
            done += size;
        else if (errno != EINTR)
            return false;
    }
    return true;
}

inline bool read_at(const descriptor& file, std::uint64_t offset, mutable_bytes out)
{
    return transfer_at(file, offset, out, ::pread);
}

inline bool write_at(const descriptor& file, std::uint64_t offset, bytes_view data)
{
    return transfer_at(file, offset, data, ::pwrite);
}

} // namespace gr::datacast::io
