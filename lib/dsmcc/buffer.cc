// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsmcc/buffer.h"

#include "dsmcc/reasons.h"

namespace gr::datacast::dsmcc {
namespace {

/// What one buffer and all of them keep in memory when there is a spool. A small file
/// then passes without touching the spool, and a large one is written in long runs.
constexpr std::size_t max_tail = 256 << 10, max_tails = 8 << 20;

} // namespace

const reason* buffer::reserve(std::size_t size)
{
    return d_room.disk ? nullptr : grow_tail(size);
}

const reason* buffer::append(bytes_view data, std::size_t final_size)
{
    if (const auto needed = d_tail.size() + data.size(); needed > d_tail.capacity()) {
        const auto capacity =
            std::max(needed, std::min(2 * d_tail.capacity(), final_size - d_spooled));
        const auto& memory = d_room.memory;
        const bool is_too_much =
            capacity > max_tail ||
            memory.used() + capacity > std::min(max_tails, memory.limit() / 2);
        if (d_room.disk && is_too_much) {
            if (const auto* lack = spill(d_tail))
                return lack;
            d_tail.clear();
            if (data.size() > d_tail.capacity())
                return spill(data);
        } else if (const auto* lack = grow_tail(capacity)) {
            return lack;
        }
    }
    datacast::append(d_tail, data);
    return nullptr;
}

const reason* buffer::grow_tail(std::size_t capacity)
{
    // The old and the new exist together for a moment.
    claim larger(d_room.memory);
    if (!larger.grow(capacity))
        return &drop::memory_limit;
    d_tail.reserve(capacity);
    d_memory = std::move(larger);
    return nullptr;
}

const reason* buffer::spill(bytes_view data)
try {
    if (!d_file)
        d_file = d_room.disk->create();
    if (!d_file->append(data))
        return &drop::disk_limit;
    d_spooled += data.size();
    return nullptr;
} catch (const storage_error&) {
    return &drop::disk_limit;
}

void buffer::read(std::uint64_t offset, mutable_bytes out) const
{
    if (offset < d_spooled) {
        const auto size = std::min<std::size_t>(out.size(), d_spooled - offset);
        d_file->read(offset, out.first(size));
        out = out.subspan(size);
        offset = d_spooled;
    }
    std::copy_n(d_tail.data() + (offset - d_spooled), out.size(), out.data());
}

const std::uint8_t* buffer::find(std::uint64_t offset, std::size_t) const
{
    return offset < d_spooled ? nullptr : d_tail.data() + (offset - d_spooled);
}

} // namespace gr::datacast::dsmcc
