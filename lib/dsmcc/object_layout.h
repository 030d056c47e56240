// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsmcc/edition.h"
#include "dsmcc/extra_objects.h"

#include <set>

namespace gr::datacast::dsmcc {

/// Lays files out as an object carousel (EN 301 192, clause 11). An object keeps its
/// module and key, and no key is used twice, so a stale directory never leads to the
/// wrong file.
class object_layout
{
public:
    /// Throws config_error.
    object_layout(const carousel_config& config, const surroundings& around);

    /// Throws config_error, and is then unfit for further use.
    edition arrange(const blob_tree& files);

private:
    struct wanted_object {
        object_kind kind;
        blob content;
        std::vector<binding> bindings;
    };
    using wanted_map = std::map<std::string, wanted_object>;
    struct placed_object {
        object_kind kind;
        /// A file's content, or a directory's body.
        blob content;
        std::uint16_t module_id = 0;
        std::uint32_t key = 0;
        /// Of its message, or a little more.
        std::size_t size = 0;
    };
    struct module_use {
        std::set<std::string> paths;
        std::size_t size = 0;
        bool holds_files = false, changed = true;
        sent_module sent;
    };

    wanted_map survey(const blob_tree& files) const;
    void place(wanted_map wanted);
    void put(const std::string& path, const wanted_object& object);
    void take_out(const std::string& path);
    std::size_t shared_limit() const;
    std::uint16_t choose_module(object_kind kind, std::size_t size);
    object_location locate(const std::string& path) const;
    void fill(std::uint16_t id, module_use& module);
    void add_control(edition& out);

    carousel_config d_config;
    surroundings d_around;
    extra_objects d_extras;
    version_book d_versions;
    std::map<std::string, placed_object> d_objects;
    std::map<std::uint16_t, module_use> d_modules;
    std::uint32_t d_last_key = 0;
    /// In one arrangement: no lower id is free; and the modules that still take other
    /// objects, and files.
    std::uint16_t d_next_id = 0, d_open[2] = {};
};

} // namespace gr::datacast::dsmcc
