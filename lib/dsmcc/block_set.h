// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsmcc/buffer.h"
#include "dsmcc/messages.h"

namespace gr::datacast::dsmcc {

/// The blocks that have come of one version of a module. They are kept in the order of
/// their coming, since only the DII says where a block belongs, and that may come later.
class block_set
{
public:
    /// The memory for noting a block that does not follow the one before.
    static constexpr std::size_t run_cost = 2 * node_cost;

    explicit block_set(module_room& room);

    enum class match { absent, same, different };
    /// Compares `block` with the one of its number. Throws storage_error.
    match compare(const ddb& block) const;
    /// Adds an absent block to a module of at most `module_size` bytes. Returns the limit
    /// that is in the way, if one is.
    const reason* add(const ddb& block, std::size_t module_size);

    /// The bytes of all blocks.
    std::size_t size() const { return d_bytes->size(); }
    /// Whether each block has the length that its number gives it in such a module.
    bool fits(std::size_t module_size, std::size_t block_size) const;
    /// The blocks in the order of their numbers.
    blob joined() const;
    /// The memory that joined() needs beside the bytes.
    claim take_memory() { return std::move(d_memory); }

private:
    /// Blocks that came one after another. Only the last may be shorter than the first.
    struct run {
        std::size_t offset, size, blocks, block_size;
    };

    std::shared_ptr<buffer> d_bytes;
    /// By the number of the first block.
    std::map<std::size_t, run> d_runs;
    claim d_memory;
};

/// Whether a block of that number has `size` bytes in such a module.
constexpr bool block_fits(std::size_t number,
                          std::size_t size,
                          std::size_t module_size,
                          std::size_t block_size)
{
    const auto offset = number * block_size;
    return offset < module_size && size == std::min(block_size, module_size - offset);
}

} // namespace gr::datacast::dsmcc
