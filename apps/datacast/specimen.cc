// SPDX-License-Identifier: GPL-3.0-or-later
#include "specimen.h"

namespace gr::datacast::cli {
namespace {

/// Room for a few frames of any link, even at one bit in each byte.
constexpr std::size_t window_size = 64 << 10, wide_window_size = 256 << 10;

std::string pid_text(std::uint16_t pid) { return to_hex(pid, 1); }

} // namespace

specimen::ts_survey::ts_survey(ts::container_format container)
    : input({ .container = container }, ts::content::unknown, nobody, drops, violations)
{
}

void specimen::ts_survey::read(specimen& from)
{
    byte_reader data(from.d_data);
    for (std::size_t index = 0; index < from.d_chunks.size(); ++index) {
        const auto chunk = data.take(from.d_chunks[index].size);
        if (index >= chunks_read) {
            input.push(chunk);
            bytes_read += chunk.size();
        }
    }
    if (std::exchange(chunks_read, from.d_chunks.size()) != chunks_read)
        input.pause();
}

void specimen::add(const io::link_input::chunk& chunk)
{
    append(d_data, chunk.data);
    d_chunks.push_back({ chunk.data.size(), chunk.time, chunk.gap });
    d_total += chunk.data.size();
}

void specimen::shorten()
{
    std::size_t count = 0, size = 0;
    while (size < d_data.size() / 2)
        size += d_chunks[count++].size;
    d_data.erase(d_data.begin(), d_data.begin() + static_cast<std::ptrdiff_t>(size));
    d_chunks.erase(d_chunks.begin(),
                   d_chunks.begin() + static_cast<std::ptrdiff_t>(count));
    for (auto* one : { d_bare.get(), d_framed.get() })
        if (one)
            one->chunks_read -= std::min(one->chunks_read, count);
    d_window = {};
}

bool specimen::is_due() const
{
    const auto wait = d_looked_at < window_size
                          ? d_looked_at / 2
                          : std::min(3 * d_looked_at, 8 * window_size);
    return d_total >= d_looked_at + wait;
}

bool specimen::look_again()
{
    const auto before = std::exchange(d_looked_at, d_total);
    const bool has_frames = d_frames && d_frames->has_frames;
    const bool is_bits =
        std::ranges::all_of(data().first(std::min<std::size_t>(size(), 256)),
                            [](auto item) { return item <= 1; });
    // Frames that were idle have to be watched without a break.
    const auto width = std::min(size(), has_frames ? d_total - before + window_size
                                        : is_bits  ? wide_window_size
                                                   : window_size);
    d_window = before < window_size ? data().first(std::min(size(), 2 * width))
                                    : data().last(width);
    if (before != d_total)
        d_frames.reset();
    return before != d_total;
}

specimen::ts_survey& specimen::survey()
{
    if (!d_bare)
        d_bare = std::make_unique<ts_survey>(ts::container_format::ts);
    d_bare->read(*this);
    return *d_bare;
}

bool specimen::is_only_ts()
{
    const auto& bare = survey().input.bare();
    // One large packet of another link can hold hundreds.
    return bare.packets() > 0 && bare.breaks() == 0 &&
           bare.skipped_bytes() <= (bare.packets() > 400 ? 204 : 0);
}

const gse::finding& specimen::frames()
{
    if (d_frames)
        return *d_frames;
    const auto pid = d_pids.size() == 1 ? std::optional(d_pids[0]) : std::nullopt;
    // Frames in TS packets look like nothing else that a PID carries.
    if (is_only_ts() && survey().input.pids_of(ts::content::unknown).empty())
        return d_frames.emplace();
    return d_frames.emplace(gse::examine(d_window, { .pid = pid }));
}

match specimen::transport_stream(ts::content wanted)
{
    const auto weigh = [&](const ts_survey& one) {
        return ts::weigh(one.input, one.bytes_read, wanted, d_pids);
    };
    if (!d_framed && frames().has_frames && frames().gse != match::certain)
        d_framed = std::make_unique<ts_survey>(ts::container_format::automatic);
    if (d_framed)
        d_framed->read(*this);
    return weigh(d_framed && d_framed->input.is_framed() ? *d_framed : survey());
}

std::string specimen::other_pids()
{
    const auto is_other = [&](std::uint16_t pid) {
        return std::ranges::count(d_pids, pid) == 0;
    };
    if (d_pids.empty())
        return {};
    if (const auto pid =
            gse::examine(data().first(std::min(size(), wide_window_size)), {}).pid;
        pid && is_other(*pid))
        return "the frames are on PID " + pid_text(*pid);
    for (const auto kind : { ts::content::mpe, ts::content::ule, ts::content::stream })
        for (const auto pid : survey().input.pids_of(kind))
            if (is_other(pid) && !survey().input.has(kind, d_pids))
                return std::string("there is ") + ts::name_of(kind) + " on PID " +
                       pid_text(pid);
    return {};
}

} // namespace gr::datacast::cli
