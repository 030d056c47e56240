// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsmcc/biop.h"
#include "dsmcc/listing.h"
#include "dsmcc/module_store.h"

namespace gr::datacast::dsmcc {

/// Walks an object carousel down from its gateway, as far as its modules have come, and
/// goes on from there as each further module does.
class object_tree
{
public:
    /// Gives the download id under which an object's module is announced; nothing if the
    /// object is in another carousel.
    using locator = std::function<std::optional<std::uint32_t>(const object_location&)>;

    object_tree(module_store& store,
                listing& listing,
                budget& memory,
                counters& drops,
                locator locate);

    /// Walks anew. Modules that have not changed need not come again.
    void rebuild(const std::optional<object_location>& gateway);
    void add(whole_module module);
    /// Frees every module.
    void shed();

    /// Fills in why missing entries failed, where they did.
    void explain(std::vector<entry>& entries) const;
    /// The size of the directories that have been read since rebuild() began.
    std::uint64_t directory_bytes() const { return d_directory_bytes; }

private:
    struct object_id {
        module_key module;
        std::string key;
        auto operator<=>(const object_id&) const = default;
    };
    struct node {
        object_id id;
        /// In the listing.
        std::size_t index;
        /// In d_nodes. The gateway is its own parent.
        std::size_t parent;
        /// Which of the object's names this is, from 1.
        std::size_t name_number;
        /// In d_nodes: the next that waits for the same module.
        std::size_t next_waiting = 0;
    };
    /// The ends of a list of nodes.
    struct waiting_nodes {
        std::size_t first, last;
    };
    struct loaded_module {
        whole_module whole;
        /// Sorted by key.
        std::vector<object_place> objects;
    };

    const reason* find_objects(loaded_module& module);
    void bind(const binding& binding,
              std::string path,
              const reason* objection,
              std::size_t parent);
    const reason*
    check_graph(const object_id& id, std::size_t names, std::size_t parent) const;
    void work();
    void wait_for(module_key module, std::size_t place);
    template <typename Visit>
    void for_each(const waiting_nodes& nodes, Visit visit) const;
    void resolve(std::size_t place);
    void open(std::size_t place, const whole_module& module, const object_place& object);
    void
    open_file(std::size_t place, const whole_module& module, const object_place& file);
    void open_directory(std::size_t place, const object& directory);
    const loaded_module* find_loaded(module_key key) const;

    module_store& d_store;
    listing& d_listing;
    budget& d_memory;
    counters& d_drops;
    locator d_locate;

    bool d_has_gateway = false;
    std::uint64_t d_directory_bytes = 0;
    std::vector<node> d_nodes;
    std::vector<std::size_t> d_to_resolve;
    near_map<module_key, waiting_nodes> d_waiting;
    near_map<object_id, std::size_t> d_names;
    /// Modules of files alone are kept only while some directory is missing.
    std::map<module_key, loaded_module> d_file_modules, d_other_modules;
};

} // namespace gr::datacast::dsmcc
