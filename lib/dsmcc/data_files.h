// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsmcc/listing.h"
#include "dsmcc/module_store.h"

namespace gr::datacast::dsmcc {

/// Makes files of a data carousel's modules: names them, and joins those that are linked.
class data_files
{
public:
    data_files(module_store& store, listing& listing, std::size_t max_file_bytes)
        : d_store(store), d_listing(listing), d_max_file_bytes(max_file_bytes)
    {
    }

    /// Lists the files of the modules that are announced now.
    void rebuild();
    void add(whole_module module);
    /// Frees the parts of all linked files but one.
    void shed();

    /// Fills in why missing entries failed, where they did.
    void explain(std::vector<entry>& entries) const;

private:
    struct file {
        std::size_t index;
        std::vector<module_key> parts;
    };

    void list(module_key head);
    const reason* follow_links(std::vector<module_key>& parts);
    std::string choose_path(module_key head);
    const reason* list_directories(std::string_view path);
    listing::stamp stamp_of(const file& file) const;
    void deliver_if_whole(const file& file);

    module_store& d_store;
    listing& d_listing;
    std::size_t d_max_file_bytes;

    std::vector<file> d_files;
    /// The place in d_files of each module that a missing file needs.
    near_map<module_key, std::size_t> d_needed;
    /// The modules that are part of a listed file.
    near_map<module_key, bool> d_listed;
    /// For each path in use: whether it is a directory that files can go in.
    near_map<std::string, bool> d_paths;
    /// The directory that the last file went in, if it could.
    std::string d_open_directory;
    std::map<module_key, whole_module> d_parts;
};

} // namespace gr::datacast::dsmcc
