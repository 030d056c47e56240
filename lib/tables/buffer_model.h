// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "section/descriptor.h"
#include "ts/packet.h"

/// The decoder model of data services (EN 301 192, clause 13; GOST R 59804, clause 11).
namespace gr::datacast::ts {

/// Of a whole transport stream.
inline constexpr std::int64_t max_bit_rate = 2'000'000'000;

/// Rates are signalled in 22 bits, in steps of 400 bit/s.
inline constexpr std::uint32_t model_rate_step = 400;
inline constexpr std::uint32_t max_model_field = (1 << 22) - 1;
inline constexpr std::uint32_t max_model_rate = max_model_field * model_rate_step;
inline constexpr std::size_t transport_buffer_size = 512;

/// Rates are in bit/s, and 0 where they are not signalled.
struct buffer_parameters {
    /// Rx, from the maximum_bitrate_descriptor.
    std::uint32_t peak_rate = 0;
    /// R and the size of B, from the smoothing_buffer_descriptor.
    std::uint32_t leak_rate = 0;
    std::uint32_t buffer_bytes = 0;

    static buffer_parameters from(const section::descriptor_list& descriptors);
    section::descriptor_list descriptors() const;

    bool applies() const { return peak_rate != 0 || leak_rate != 0; }
    bool operator==(const buffer_parameters&) const = default;
};

/// The transport buffer and the main buffer of one stream. Times are in seconds.
class buffer_model
{
public:
    /// The bytes in each buffer at its fullest while one packet passes.
    struct fullness {
        double transport = 0;
        double main = 0;
    };

    /// The parameters must apply.
    explicit buffer_model(const buffer_parameters& parameters);

    const buffer_parameters& parameters() const { return d_parameters; }

    /// Takes a packet that arrives from `start` to `end`, with `payload` bytes for the
    /// main buffer.
    fullness add(double start, double end, std::size_t payload);
    /// Whether a full packet could arrive then.
    bool admits(double start, double end) const;
    /// Throws away what does not fit, as a receiver would.
    void spill(double now);

private:
    buffer_parameters d_parameters;
    /// In bytes a second.
    double d_peak, d_leak;
    /// When the transport buffer will be empty, and what the main one holds then.
    double d_drained = 0, d_main = 0;
};

/// The bytes of a packet that reach the main buffer: its payload, less 0xFF at the end,
/// which may be stuffing.
std::size_t buffered_bytes(const packet& packet);

} // namespace gr::datacast::ts
