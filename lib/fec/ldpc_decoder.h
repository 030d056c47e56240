// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/ldpc_code.h"
#include "fec/ldpc_kernel.h"

#include <volk/volk_alloc.hh>

namespace gr::datacast::fec {

/// A soft bit is log(P(0) / P(1)) times `llr_scale`, and at most `max_llr` in size.
inline constexpr float llr_scale = 4;
inline constexpr std::int8_t max_llr = 40;
/// For a bit that is known without being received.
inline constexpr std::int8_t surely_zero = 127;

/// Decodes one frame at a time, layer by layer.
class ldpc_decoder
{
public:
    struct outcome {
        /// All checks hold.
        bool converged;
        int iterations;
    };

    explicit ldpc_decoder(const ldpc_code& code);

    /// `soft` and `bits` have a byte for each bit of the codeword. `bits` gets the best
    /// guess, even if it does not converge.
    outcome
    decode(std::span<const std::int8_t> soft, mutable_bytes bits, int max_iterations);

    /// What the last decode() came to believe of each bit, in the units of `soft`.
    void beliefs(std::span<std::int8_t> out) const;

private:
    struct layer_plan {
        std::size_t first_edge, degree, repeats;
    };

    void load(std::span<const std::int8_t> soft);
    template <typename Item, typename Convert>
    void unload(Item* out, Convert convert) const;
    void iterate();
    bool is_codeword();

    std::size_t d_information_groups;
    std::vector<layer_plan> d_layers;
    /// With the rotations that they meet during an iteration, and between two.
    std::vector<kernel::edge> d_edges, d_resting_edges;
    /// The rotation of each group between two iterations.
    std::vector<std::uint16_t> d_rest;
    /// Which edge of the first layer lacks its first check.
    std::size_t d_short_edge = 0;
    volk::vector<std::int8_t> d_beliefs, d_messages, d_scratch;
};

} // namespace gr::datacast::fec
