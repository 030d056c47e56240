// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/layout.h"
#include "s2/matched_filter.h"

namespace gr::datacast::s2 {

/// The symbols of one frame and the header after it, with room around them for echoes.
class symbol_frame
{
public:
    static constexpr std::size_t before = 192, after = 48;
    static_assert(before <= matched_filter::history);

    /// Keeps its memory from frame to frame. No symbol has excess noise.
    void resize(std::size_t extent);
    /// The first symbol of the header is at `start`.
    void
    read(matched_filter& filter, const tuning& how, double start, std::size_t extent);

    /// Both are padded.
    mutable_samples symbols() { return all().subspan(before, d_extent); }
    samples_view symbols() const { return all().subspan(before, d_extent); }
    mutable_samples all()
    {
        return std::span(d_storage).first(before + d_extent + after);
    }
    samples_view all() const
    {
        return std::span(d_storage).first(before + d_extent + after);
    }

    /// The noise that each symbol has beyond that of the frame, against the frame's
    /// power. Empty if none has any.
    std::span<const float> excess() const { return d_excess; }
    float worst_excess(std::size_t start, std::size_t size) const;
    /// Says that only this share of the power of some symbols is like that of the rest,
    /// and scales them so that their signal is level with it.
    void discount(std::size_t start, std::size_t size, double share, double gain);
    void copy_excess(const symbol_frame& other) { d_excess = other.d_excess; }

    /// The excess of a symbol that has been set to zero.
    static constexpr float erased = 100;

private:
    void discount_blanked(const matched_filter& filter, double start, double period);

    std::size_t d_extent = 0;
    std::vector<sample> d_storage;
    std::vector<float> d_excess;
};

} // namespace gr::datacast::s2
