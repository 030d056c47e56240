// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsmcc/blob.h"
#include <gnuradio/datacast/dsmcc/files.h>

/// How the codecs use a disk without knowing of one. lib/io implements these.
namespace gr::datacast::dsmcc {

/// A file_tree whose files need not be in memory. A directory has no blob.
using blob_tree = std::map<std::string, std::optional<blob>>;

blob_tree to_blobs(const file_tree& files);

/// Room outside memory for bytes that are needed only for a while.
class spool
{
public:
    /// Its room is given back when it is destroyed.
    class file : public backing
    {
    public:
        /// False if that would exceed limit(). Throws storage_error. Either way, nothing
        /// has then been added.
        virtual bool append(bytes_view data) = 0;
    };

    virtual ~spool() = default;

    virtual std::unique_ptr<file> create() = 0;
    /// The most bytes that all its files may hold.
    virtual std::uint64_t limit() const = 0;
};

/// A sink that takes files of any size: a decoder calls write_blob() in place of
/// write_file().
class blob_sink : public file_sink
{
public:
    virtual bool write_blob(const std::string& /*path*/, const blob& /*content*/)
    {
        return true;
    }
    bool write_file(const std::string& path, bytes_view content) final
    {
        return write_blob(path, blob(bytes(content.begin(), content.end())));
    }
};

class decoder;

/// Makes a decoder keep large and unfinished modules in `room`. Call it before push(),
/// and let the decoder deliver to a blob_sink or to nobody.
void use_spool(decoder& decoder, std::shared_ptr<spool> room);

} // namespace gr::datacast::dsmcc
