// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/block_base.h"

#include <gnuradio/block_registry.h>

#include <boost/thread/thread_only.hpp>

namespace gr::datacast::blocks {

namespace {

using namespace std::chrono_literals;

/// Messages that may wait at a reader's port. Batches are held to less, and kept below
/// the size for which malloc maps fresh pages.
constexpr std::size_t max_backlog = 128, max_batch_backlog = 8;
constexpr std::size_t max_batch_bytes = 56 << 10;
/// A foreign block that takes nothing for this long has probably ended.
constexpr timestamp patience = 2s;

} // namespace

outlet::outlet(block_base& owner, pmt::pmt_t port, std::size_t batch_size)
    : d_owner(owner),
      d_port(std::move(port)),
      d_batch_size(batch_size),
      d_max_backlog(batch_size > 8 ? max_batch_backlog : max_backlog)
{
    owner.message_port_register_out(d_port);
}

void outlet::connect()
{
    const std::scoped_lock guard(d_readers_mutex);
    d_readers.clear();
    for (auto rest = d_owner.message_subscribers(d_port); pmt::is_pair(rest);
         rest = pmt::cdr(rest)) {
        const auto block = global_block_registry.block_lookup(pmt::caar(rest));
        d_readers.push_back(
            { block, dynamic_cast<block_base*>(block.get()), pmt::cdar(rest) });
    }
    d_connected = !d_readers.empty();
    d_stalled = false;
}

void outlet::announce(bool finite)
{
    connect();
    std::unique_lock guard(d_readers_mutex);
    const auto readers = d_readers;
    guard.unlock();
    for (const auto& reader : readers)
        if (const auto alive = reader.block.lock(); alive && reader.ours)
            reader.ours->expect_source(finite);
}

bool outlet::has_room(bool ours_only) const
{
    const std::scoped_lock guard(d_readers_mutex);
    return std::ranges::all_of(d_readers, [&](const reader& reader) {
        const auto block = reader.block.lock();
        if (!block || (reader.ours ? reader.ours->d_has_ended.load() : ours_only))
            return true;
        return block->nmsgs(reader.port) < d_max_backlog &&
               (!reader.ours || reader.ours->has_room());
    });
}

std::size_t outlet::backlog() const
{
    const std::scoped_lock guard(d_readers_mutex);
    std::size_t total = 0;
    for (const auto& reader : d_readers)
        if (const auto block = reader.block.lock())
            total += block->nmsgs(reader.port);
    return total;
}

bool outlet::readers_have_room() const { return has_room(false); }

bool outlet::readers_ended() const
{
    const std::scoped_lock guard(d_readers_mutex);
    return !d_readers.empty() && std::ranges::all_of(d_readers, [](const reader& reader) {
        const auto block = reader.block.lock();
        return !block || (reader.ours && reader.ours->d_has_ended);
    });
}

void outlet::add(const packet_view& packet)
{
    if (!d_writer.empty() && !d_writer.fits(packet))
        d_batch.push_back(d_writer.take());
    d_writer.add(packet);
    d_batch_bytes += packet.data.size();
    if (++d_batch_packets >= d_batch_size || d_batch_bytes >= max_batch_bytes)
        close_batch();
}

void outlet::add_behind_gap(const packet_view& packet)
{
    close_batch();
    d_writer.add(packet);
    const auto pdu = d_writer.take();
    add(pmt::cons(pmt::dict_add(pmt::car(pdu), key().gap, pmt::PMT_T), pmt::cdr(pdu)));
}

void outlet::close_batch()
{
    if (d_writer.empty())
        return;
    d_batch.push_back(d_writer.take());
    d_ready.push_back(d_batch_size == 1 ? d_batch.front() : make_batch(d_batch));
    d_batch.clear();
    d_batch_packets = d_batch_bytes = 0;
}

bool outlet::flush(const std::function<bool(timestamp)>& pause)
{
    close_batch();
    for (; !d_ready.empty(); d_ready.pop_front(), --d_allowance) {
        std::size_t last_backlog = 0;
        for (timestamp waited{}, last_progress{}; d_allowance == 0;) {
            if (has_room(false))
                d_stalled = false;
            if (has_room(d_stalled)) {
                d_allowance = d_max_backlog / 4;
                break;
            }
            const auto step = std::clamp<timestamp>(waited / 4, 50us, 20ms);
            if (!pause)
                boost::this_thread::sleep(boost::posix_time::microseconds(step.count()));
            else if (!pause(step))
                return false;
            waited += step;
            if (const auto waiting = backlog();
                std::exchange(last_backlog, waiting) != waiting)
                last_progress = waited;
            d_stalled |= waited - last_progress > patience;
        }
        d_owner.message_port_pub(d_port, d_ready.front());
    }
    return true;
}

} // namespace gr::datacast::blocks
