// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/layout.h"

namespace gr::datacast::s2 {

samples_view pilot_symbols()
{
    static const std::vector<sample> symbols(pilot_size, sample(std::polar(1.0, pi / 4)));
    return symbols;
}

frame_layout::frame_layout(std::uint8_t pls_code,
                           std::optional<std::uint8_t> next_code,
                           std::optional<unsigned> vlsnr_index)
    : length(frame_length(pls_code).value())
{
    add(content::header, header_size, header_for(pls_code).data());
    if (vlsnr_index)
        add(content::header, vlsnr_header_size, vlsnr_header_for(*vlsnr_index).data());
    const bool pilots =
        (pls_code & 1) && !is_dummy(pls_code) && vlsnr_index != vlsnr_dummy;
    for (std::size_t group = 0, end = header_size + pilot_period - pilot_size;
         pilots && end < length; ++group, end += pilot_period) {
        // A VL-SNR frame has more pilots, in the middle of each whole group of data
        // (EN 302 307-2, figures 17 and 18).
        if (vlsnr_index && group > 0) {
            const bool first_set = vlsnr_pls_code(*vlsnr_index) == vlsnr_set_1;
            const auto size = group > (first_set ? 18 : 9) ? pilot_size
                              : first_set                  ? 34
                                                           : 32;
            add(content::data, (end - extent - size) / 2);
            add(content::pilots, size, pilot_symbols().data());
        }
        add(content::data, end - extent);
        add(content::pilots, pilot_size, pilot_symbols().data());
    }
    add(content::data, length - extent);
    if (next_code)
        add(content::header, header_size, header_for(*next_code).data());
}

void frame_layout::add(content kind, std::size_t size, const sample* known)
{
    runs.push_back({ kind, extent, size, known });
    extent += size;
    data_symbols += kind == content::data ? size : 0;
    has_pilots |= kind == content::pilots;
}

} // namespace gr::datacast::s2
