// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/mode.h"
#include "s2/vlsnr.h"

namespace gr::datacast::s2 {

/// Where a frame's headers, pilots and data lie, and then the next header if that was
/// found.
struct frame_layout {
    enum class content { header, pilots, data };
    struct run {
        content kind;
        std::size_t start, size;
        /// What was sent, before scrambling. Null for data.
        const sample* known;
    };

    frame_layout(std::uint8_t pls_code,
                 std::optional<std::uint8_t> next_code,
                 std::optional<unsigned> vlsnr_index = {});

    /// Of the frame alone, and with the next header.
    std::size_t length, extent = 0;
    std::size_t data_symbols = 0;
    bool has_pilots = false;
    std::vector<run> runs;

private:
    void add(content kind, std::size_t size, const sample* known = nullptr);
};

/// Every pilot symbol, and every symbol of a dummy frame.
samples_view pilot_symbols();

} // namespace gr::datacast::s2
