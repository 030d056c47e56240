// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsmcc/edition.h"
#include "tables/sections.h"

namespace gr::datacast::dsmcc {

/// The order in which an edition's sections are sent.
class schedule
{
public:
    /// `cycles` of 0 is for ever. The control messages should be `control_bytes` apart.
    schedule(std::size_t block_size, std::uint32_t cycles, std::size_t control_bytes);

    /// Sends its control messages next, and goes on from the same place in the cycle, so
    /// that frequent updates starve no module.
    void set_edition(std::shared_ptr<const edition> edition);
    void cancel();

    bool will_end() const { return d_cycles != 0 || d_stopped; }
    bool has_more() const { return d_urgent > 0 || !d_stopped; }
    /// Adds one section. There must be more. If a module is not what its DII says, throws
    /// storage_error instead, and leaves the rest of that module out of this cycle.
    void add_next(ts::packetizer& out);

    const dsmcc::edition& current() const { return *d_edition; }
    void add_stats(report& stats) const;

private:
    void start_control();
    bytes_view read_block(const sent_module& module);
    void add_block(ts::packetizer& out);
    void move_on();

    std::size_t d_block_size, d_control_bytes;
    std::uint32_t d_cycles;
    std::shared_ptr<const dsmcc::edition> d_edition;
    std::size_t d_interval = 0;

    /// How many cancels, or else control messages, go before the next block.
    std::size_t d_urgent = 0;
    std::vector<bytes> d_cancels;
    std::size_t d_module = 0, d_block = 0, d_since_control = 0;
    /// The next blocks of the module, perhaps in d_spare.
    bytes_view d_ahead;
    bytes d_spare;
    /// Of the blocks before them, unless some came from memory.
    std::optional<std::uint32_t> d_crc;
    unsigned d_controls_in_cycle = 0;
    bool d_stopped = false;
    std::uint64_t d_cycles_done = 0, d_blocks = 0, d_payload = 0, d_updates = 0;
};

} // namespace gr::datacast::dsmcc
