// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/scrambling.h"

#include <volk/volk.h>

#include <utility>

namespace gr::datacast::s2 {
namespace {

constexpr unsigned gold_register_bits = 18;

bytes gold_sequence(std::uint8_t all_but_first, std::initializer_list<std::size_t> taps)
{
    bytes bits(gold_period, all_but_first);
    bits[0] = 1;
    for (std::size_t i = 0; i + gold_register_bits < gold_period; ++i) {
        auto next = bits[i];
        for (const auto tap : taps)
            next ^= bits[i + tap];
        bits[i + gold_register_bits] = next;
    }
    return bits;
}

} // namespace

bytes_view gold_x()
{
    static const auto bits = gold_sequence(0, { 7 });
    return bits;
}

bytes_view gold_y()
{
    static const auto bits = gold_sequence(1, { 5, 7, 10 });
    return bits;
}

unsigned root_of_gold_code(unsigned gold_code)
{
    unsigned root = 0;
    for (unsigned i = 0; i < gold_register_bits; ++i)
        root |= gold_x()[(gold_code + i) % gold_period] << i;
    return root;
}

unsigned gold_code_of_root(unsigned root)
{
    const auto x = gold_x();
    unsigned code = 0;
    for (unsigned state = 1; state != root && code < gold_period; ++code)
        state = state >> 1 | x[(code + gold_register_bits) % gold_period]
                                 << (gold_register_bits - 1);
    return code;
}

scrambling::scrambling(unsigned gold_code)
    : d_gold_code(gold_code), d_turns(longest_frame)
{
    const auto x = gold_x(), y = gold_y();
    const auto z = [&](std::size_t i) { return x[(i + gold_code) % gold_period] ^ y[i]; };
    constexpr sample quarters[] = { { 1, 0 }, { 0, 1 }, { -1, 0 }, { 0, -1 } };
    for (std::size_t i = 0; i < d_turns.size(); ++i)
        d_turns[i] = quarters[2 * z(i + gold_distance) + z(i)];
}

template <typename Multiply>
void scrambling::turn(const frame_layout& layout,
                      const mode& mode,
                      const sample* in,
                      sample* out,
                      Multiply multiply) const
{
    using enum frame_layout::content;
    std::vector<sample> halves;
    bool odd = false;
    for (const auto& [kind, start, size, known] : layout.runs) {
        if (kind == header) {
            std::memmove(out + start, in + start, size * sizeof(sample));
            continue;
        }
        auto used = turns(start).first(size);
        // BPSK is turned twice as far, and each second symbol by a quarter more
        // (EN 302 307-2, 5.4.0a and 5.5.4.1.1).
        if (kind == data && mode.bits_per_symbol == 1) {
            halves.clear();
            for (const auto one : used)
                halves.push_back(times(one, one) *
                                 (std::exchange(odd, !odd) ? sample(0, 1) : 1));
            used = halves;
        }
        multiply(out + start, in + start, used.data(), size);
    }
}

void scrambling::apply(const frame_layout& layout,
                       const mode& mode,
                       const sample* in,
                       sample* out) const
{
    turn(layout, mode, in, out, volk_32fc_x2_multiply_32fc);
}

void scrambling::undo(const frame_layout& layout,
                      const mode& mode,
                      const sample* in,
                      sample* out) const
{
    turn(layout, mode, in, out, volk_32fc_x2_multiply_conjugate_32fc);
}

} // namespace gr::datacast::s2
