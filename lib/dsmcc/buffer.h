// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsmcc/budget.h"
#include "dsmcc/storage.h"

namespace gr::datacast::dsmcc {

/// Where a receiver may keep the bytes of modules.
struct module_room {
    budget memory;
    /// Null if there is only memory.
    std::shared_ptr<spool> disk;
};

/// Bytes that a receiver collects. With a spool, they stay in memory only while they are
/// few, and all buffers together are small.
class buffer final : public backing
{
public:
    explicit buffer(module_room& room) : d_room(room), d_memory(room.memory) {}

    // These two return the limit that is in the way, and have then added nothing.

    /// Sets memory aside for all that will come, unless there is a spool.
    const reason* reserve(std::size_t size);
    /// The buffer will come to hold at most `final_size` bytes.
    const reason* append(bytes_view data, std::size_t final_size);

    std::size_t size() const { return d_spooled + d_tail.size(); }

    void read(std::uint64_t offset, mutable_bytes out) const override;
    const std::uint8_t* find(std::uint64_t offset, std::size_t size) const override;
    bool is_in_memory() const override { return d_spooled == 0; }

private:
    const reason* grow_tail(std::size_t capacity);
    const reason* spill(bytes_view data);

    module_room& d_room;
    /// The first d_spooled bytes are in the file, and the rest in the tail.
    std::unique_ptr<spool::file> d_file;
    std::size_t d_spooled = 0;
    bytes d_tail;
    claim d_memory;
};

} // namespace gr::datacast::dsmcc
