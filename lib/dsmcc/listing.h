// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsmcc/budget.h"
#include "dsmcc/near_map.h"
#include "dsmcc/storage.h"

#include <unordered_set>

namespace gr::datacast::dsmcc {

/// What names from the air may ask of a receiver.
struct limits {
    std::size_t max_file_bytes, max_entries, max_depth;
};

/// The names that a carousel holds now, and what has been delivered under each. Nothing
/// reaches the sink but through here.
class listing
{
public:
    /// Tells the contents that a path may have apart.
    struct stamp {
        std::uint64_t serial = 0;
        std::string key;
        bool operator==(const stamp&) const = default;
    };

    listing(const limits& limits, budget& memory, counters& drops, file_sink& sink);

    /// Starts the list anew. What was delivered is remembered.
    void clear();
    /// Adds a missing entry and gives its index, unless a limit or the path refuses it.
    /// `objection` is the caller's own reason to refuse it, and `kept_bytes` what the
    /// caller will keep for it beyond the usual.
    std::optional<std::size_t> add(std::string path,
                                   entry::type kind,
                                   const reason* objection = nullptr,
                                   std::size_t kept_bytes = 0);
    bool is_full() const { return d_full; }

    entry& operator[](std::size_t index) { return d_entries[index]; }
    const std::vector<entry>& entries() const { return d_entries; }

    // Each of these settles a missing entry.
    void refuse(std::size_t index, const reason& why);
    void describe(std::size_t index, report details);
    void write_file(std::size_t index, stamp content_stamp, const blob& content);
    /// False if the sink refused it.
    bool make_directory(std::size_t index);
    /// True if the file has been delivered with that content already.
    bool keep(std::size_t index, const stamp& content_stamp);

    std::size_t missing() const { return d_missing; }
    /// No directory or group is missing, so every name is known.
    bool knows_all_names() const { return d_missing_containers == 0; }
    /// Removes what was delivered and is no longer listed.
    void prune();

    std::uint64_t files_written() const { return d_files_written; }
    std::uint64_t bytes_written() const { return d_bytes_written; }

private:
    struct record {
        claim memory;
        /// None for a directory.
        std::optional<stamp> content;
        std::optional<std::uint64_t> size;
        std::uint64_t generation;
    };

    void settle(std::size_t index, entry::status state);
    void clear_way(const std::string& path, bool for_directory);
    void remember(std::size_t index, std::optional<stamp> content);

    limits d_limits;
    budget& d_budget;
    counters& d_drops;
    file_sink& d_sink;
    /// The same sink, if it is of this kind.
    blob_sink* d_blob_sink;

    std::vector<entry> d_entries;
    claim d_memory;
    std::size_t d_missing = 0, d_missing_containers = 0;
    bool d_full = false, d_pruned = false;
    std::uint64_t d_generation = 0;
    near_map<std::string, record> d_delivered;
    /// Hashes of the refusals in this list and the last, so that each is told once.
    std::unordered_set<std::size_t> d_refusals, d_earlier_refusals;
    std::uint64_t d_files_written = 0, d_bytes_written = 0;
};

} // namespace gr::datacast::dsmcc
