// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsmcc/edition.h"

#include <set>

namespace gr::datacast::dsmcc {

/// Lays files out as a data carousel (EN 301 192, clause 10): a module for each, or a
/// chain of them for one that is too large. A file keeps its modules and its group.
class data_layout
{
public:
    /// Throws config_error.
    data_layout(const carousel_config& config, const surroundings& around);

    /// Throws config_error, and is then unfit for further use.
    edition arrange(const blob_tree& files);

private:
    struct placed_part {
        sent_module sent;
        /// Its descriptors.
        bytes info;
    };
    struct placed_file {
        blob content;
        std::size_t group = 0;
        /// The room that its entries may need in the DII.
        std::size_t room = 0;
        std::vector<placed_part> parts;
    };
    struct group_use {
        std::size_t room = 0, modules = 0;
    };

    std::size_t part_count(const blob& content) const;
    attributes
    describe(const std::string& path, std::size_t part, std::size_t parts) const;
    void remove(const placed_file& file);
    void place(const std::string& path, placed_file& file);
    void fill(const std::string& path, placed_file& file);
    void add_group(std::size_t group,
                   const std::vector<const placed_part*>& parts,
                   edition& out,
                   group_list& groups);
    void add_dsi(group_list groups, edition& out);

    carousel_config d_config;
    surroundings d_around;
    bytes d_compatibility;
    bool d_ssu, d_two_layers;
    version_book d_versions;
    std::map<std::string, placed_file> d_files;
    std::vector<group_use> d_groups;
    std::set<std::uint16_t> d_ids;
    /// No lower id is free.
    std::uint16_t d_next_id = 1;
};

} // namespace gr::datacast::dsmcc
