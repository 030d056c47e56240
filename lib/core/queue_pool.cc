// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/queue_pool.h"

namespace gr::datacast {

void queue_config::describe(option_set& options)
{
    options.integer("queue_bytes", queue_bytes, 1024, 1 << 30,
                    "Most bytes of packets that may wait to be sent.");
    options.real("max_delay_ms", max_delay_ms, 1, 3600e3,
                 "Live input: a packet that has waited this long is dropped.");
    options.real(
        "codel_target_ms", codel_target_ms, 0, 60e3,
        "Live input: the standing queue delay that CoDel allows; 0 turns it off.");
    options.real("codel_interval_ms", codel_interval_ms, 1, 60e3,
                 "Live input: CoDel's interval; about the link's round-trip time.");
}

queue_pool::queue_pool(const queue_config& config, counters& drops)
    : max_delay(from_milliseconds(config.max_delay_ms)),
      codel_target(from_milliseconds(config.codel_target_ms)),
      codel_interval(from_milliseconds(config.codel_interval_ms)),
      d_drops(drops),
      d_limit(config.queue_bytes)
{
}

queue_pool::~queue_pool()
{
    for (auto* spare : d_spare)
        while (spare)
            ::operator delete(std::exchange(spare, spare->next));
}

void queue_pool::add_stats(report& stats) const
{
    using milliseconds = std::chrono::duration<double, std::milli>;
    stats["queued_bytes"] = d_bytes;
    stats["queue_delay_ms"] = milliseconds(d_last_delay).count();
    stats["max_queue_delay_ms"] = milliseconds(d_longest_delay).count();
}

} // namespace gr::datacast
