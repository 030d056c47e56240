// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/source_file.h"
#include "io/spool.h"

#include <set>

namespace gr::datacast::io {

/// Finds the files and directories under a folder, and later what has changed. Links and
/// special files are left out, so nothing outside the folder goes on air.
class folder_reader
{
public:
    /// The smallest files are read into `memory_limit` bytes, and the others stay on
    /// disk. `ignored` is a file to leave out wherever it is, such as the sender's own
    /// output.
    folder_reader(std::string path,
                  std::uint64_t memory_limit,
                  notice_hook notice,
                  std::string ignored = {});

    /// Returns whether files() has changed. After the first call, a file is taken only
    /// once two calls have found it the same, since it may be half written. Throws
    /// io::error, and then changes nothing.
    bool scan();

    const dsmcc::blob_tree& files() const { return d_files; }
    /// How many links and special files have appeared since the last call.
    std::uint64_t take_left_out() { return std::exchange(d_left_out, 0); }

private:
    struct sighting {
        file_state seen, taken;
        /// Null if what was taken is in memory.
        std::shared_ptr<const source_file> on_disk;
    };
    using sighting_map = std::map<std::string, sighting>;
    struct pass {
        std::shared_ptr<const source_folder> folder;
        std::optional<file_state> ignored;
        dsmcc::blob_tree files;
        sighting_map sightings;
        /// The files that are to be taken anew.
        std::vector<sighting_map::iterator> fresh;
        std::set<std::string> skipped;
        /// The bytes of the other files that are in memory.
        std::uint64_t held = 0;
    };

    std::shared_ptr<const source_folder> open_folder() const;
    void scan_directory(descriptor directory, const std::string& prefix, pass& pass);
    void scan_file(const std::string& path, const file_state& state, pass& pass);
    bool take_file(const std::string& path, sighting& sighting, pass& pass) const;
    void keep_earlier(const std::string& path, pass& pass) const;
    [[noreturn]] void fail(const std::string& path) const;

    std::string d_path, d_ignored;
    std::uint64_t d_memory_limit;
    notice_hook d_notice;
    std::uint64_t d_left_out = 0;
    /// Null before the first scan.
    std::shared_ptr<const source_folder> d_folder;
    dsmcc::blob_tree d_files;
    sighting_map d_sightings;
    std::set<std::string> d_skipped;
};

} // namespace gr::datacast::io
