// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/qa_frames.h"
#include "testing/support.h"

namespace gr::datacast::s2 {
namespace {

using namespace testing;

QA_CASE(s2_plframe, lengths_are_those_of_table_11)
{
    CHECK_EQUAL(frame_length(0).value(), 3330);
    CHECK_EQUAL(frame_length(4 << 2).value(), 32490);
    CHECK_EQUAL(frame_length(4 << 2 | 1).value(), 32490 + 22 * 36);
    CHECK_EQUAL(frame_length(24 << 2 | 3).value(), 90 * 37 + 2 * 36);
}

QA_CASE(s2_plframe, every_header_is_read_at_any_phase)
{
    for (unsigned code = 0; code < 256; ++code) {
        const auto& sent = header_for(code);
        CHECK_EQUAL(
            read_header(noisy(turned({ sent.begin(), sent.end() }, code, 0), 1)).pls_code,
            code);
    }
}

using run_sizes = std::vector<std::size_t>;

/// Known symbols and data in turn.
run_sizes sizes_of(const frame_layout& layout)
{
    run_sizes sizes;
    bool known = false;
    for (const auto& run : layout.runs) {
        if (std::exchange(known, run.known != nullptr) != (run.known != nullptr))
            sizes.push_back(0);
        sizes.back() += run.size;
    }
    return sizes;
}

run_sizes repeated(std::initializer_list<std::pair<int, run_sizes>> groups)
{
    run_sizes all;
    for (const auto& [count, sizes] : groups)
        for (int i = 0; i < count; ++i)
            all.insert(all.end(), sizes.begin(), sizes.end());
    return all;
}

QA_CASE(s2_layout, pilots_follow_each_16_slots_but_never_end_a_frame)
{
    CHECK_EQUAL(sizes_of({ qpsk_code, qpsk_code }),
                repeated({ { 1, { 90 } }, { 5, { 1440, 36 } }, { 1, { 900, 90 } } }));
    // A normal frame of 32APSK has 144 slots, which is 9 times 16.
    CHECK_EQUAL(sizes_of({ 24 << 2 | 1, {} }),
                repeated({ { 1, { 90 } }, { 8, { 1440, 36 } }, { 1, { 1440 } } }));
    CHECK_EQUAL(sizes_of({ 4 << 2, {} }), (run_sizes{ 90, 32400 }));
}

QA_CASE(s2_layout, vlsnr_pilots_are_those_of_figures_17_and_18)
{
    const frame_layout first(vlsnr_set_1, {}, 0), second(vlsnr_set_2, {}, 9);
    CHECK_EQUAL(sizes_of(first), repeated({ { 1, { 990, 540, 36 } },
                                            { 18, { 703, 34, 703, 36 } },
                                            { 3, { 702, 36, 702, 36 } },
                                            { 1, { 720 } } }));
    CHECK_EQUAL(sizes_of(second), repeated({ { 1, { 990, 540, 36 } },
                                             { 9, { 704, 32, 704, 36 } },
                                             { 1, { 702, 36, 702, 36, 360 } } }));
    CHECK_EQUAL(first.data_symbols, 30780);
    CHECK_EQUAL(second.data_symbols, 14976);
    for (const unsigned index : { 0, 1, 2, 3, 4, 5, 9, 10, 11 })
        CHECK_EQUAL(find_vlsnr_mode(index)->symbols(), index < 9 ? 30780 : 14976, index);
}

} // namespace
} // namespace gr::datacast::s2
