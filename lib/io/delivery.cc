// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/delivery.h"

namespace gr::datacast::io {

void delivery::lose(const reason& why, std::uint64_t units, const std::string& cause)
{
    if (units == 0)
        return;
    d_drops.count(why, units);
    if (d_lost_because.empty())
        d_lost_because = cause;
}

void delivery::forgo(const reason& why, std::uint64_t units, const std::string& cause)
{
    if (units == 0)
        return;
    d_drops.count(why, units);
    if (d_forgone_because.empty())
        d_forgone_because = cause;
}

void delivery::require(const std::string& output_name) const
{
    if (!d_lost_because.empty())
        throw error("not all could be sent to " + output_name + ": " + d_lost_because);
    if (!d_forgone_because.empty() && !d_any_through)
        throw error("nothing could be sent to " + output_name + ": " + d_forgone_because);
}

bool output_waiter::wait(int fd, short events, timestamp limit)
{
    constexpr std::chrono::milliseconds grace(500);
    if (!d_deadline) {
        if (wait_for(fd, events, d_hook, limit))
            return true;
        d_deadline = now() + grace;
    }
    const auto left = *d_deadline - now();
    return left > timestamp{} && wait_for(fd, events, nullptr, std::min(limit, left));
}

} // namespace gr::datacast::io
