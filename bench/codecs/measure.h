// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "testing/support.h"

#include <benchmark/benchmark.h>

#include <chrono>
#include <memory>

/// The method of the codec benchmarks: about 2 MB of packets, the best of 40 passes, and
/// the baseline measured between those passes.
namespace gr::datacast::bench {

inline constexpr int passes = 40;

/// The shortest of several timings, in seconds.
class best_time
{
public:
    template <typename Work>
    void measure(Work work)
    {
        const auto start = std::chrono::steady_clock::now();
        work();
        benchmark::ClobberMemory();
        const std::chrono::duration<double> taken =
            std::chrono::steady_clock::now() - start;
        d_best = std::min(d_best, taken.count());
    }

    double seconds() const { return d_best; }
    double gbit_s(std::size_t bytes) const
    {
        return 8e-9 * static_cast<double>(bytes) / d_best;
    }

private:
    double d_best = 1e9;
};

/// Pieces that lie end to end in one array. Adding one costs little but its copy.
class piece_list
{
public:
    void add(bytes_view piece)
    {
        if (d_size + piece.size() > d_data.size()) [[unlikely]]
            d_data.resize(2 * (d_size + piece.size()));
        std::copy_n(piece.data(), piece.size(), d_data.data() + d_size);
        d_size += piece.size();
        d_sizes.push_back(piece.size());
    }

    void clear()
    {
        d_size = 0;
        d_sizes.clear();
    }

    bytes_view bytes() const { return bytes_view(d_data).first(d_size); }

    template <typename Take>
    void each(Take take) const
    {
        const auto* at = d_data.data();
        for (const auto size : d_sizes) {
            take(bytes_view(at, size));
            at += size;
        }
    }

    bool operator==(const piece_list& other) const
    {
        return d_sizes == other.d_sizes &&
               std::equal(d_data.data(), d_data.data() + d_size, other.d_data.data());
    }

private:
    datacast::bytes d_data;
    std::size_t d_size = 0;
    std::vector<std::uint32_t> d_sizes;
};

/// Ends the program with status 1 unless the output was right.
void check(bool right, const std::string& what);

/// One link under one kind of traffic: IPv4 UDP packets of one flow, with a 6-byte label.
struct codec_case {
    /// "LINK/WORK". The benchmarks are NAME/encode, NAME/live and NAME/decode.
    const char* name;
    std::function<std::unique_ptr<link_encoder>()> encoder;
    std::function<std::unique_ptr<link_decoder>()> decoder;
    std::size_t (*packet_size)(std::size_t index) = testing::imix_size;
    /// The decoder gets the stream in pieces of this size or, if 0, frame by frame.
    std::size_t piece_bytes = 0;
    void (*feed)(link_decoder&, bytes_view, packet_sink&) =
        [](link_decoder& decoder, bytes_view data, packet_sink& sink) {
            decoder.push(data, sink);
        };
};

struct registration {
    explicit registration(const codec_case& entry);
};

} // namespace gr::datacast::bench
