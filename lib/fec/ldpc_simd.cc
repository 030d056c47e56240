// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/ldpc_kernel.h"

#include "fec/ldpc_decoder.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/ldpc_simd.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::datacast::fec::kernel::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<std::int8_t, 64> signed_tag;
constexpr hn::RebindToUnsigned<decltype(signed_tag)> size_tag;
using beliefs_v = hn::Vec<decltype(signed_tag)>;
using sizes_v = hn::Vec<decltype(size_tag)>;
constexpr std::size_t lanes = hn::MaxLanes(signed_tag);
constexpr std::size_t checks = ldpc_code::group_size;

HWY_INLINE beliefs_v rotated(const std::int8_t* group, std::size_t at)
{
    return hn::LoadU(signed_tag, group + (at < checks ? at : at - checks));
}

HWY_INLINE sizes_v size_of(beliefs_v value)
{
    return hn::BitCast(size_tag, hn::Abs(value));
}

/// The size of the LLR of the sum of two bits, where least <= other. That is exactly
/// least - log(1 + exp(least - other)) + log(1 + exp(-least - other)), and each of the
/// logarithms is taken as a straight line that ends at an LLR of 2.5.
HWY_INLINE sizes_v combine(sizes_v least, sizes_v other)
{
    const auto knee = hn::Set(size_tag, 10);
    const auto less = hn::SaturatedSub(knee, hn::Sub(other, least));
    const auto more = hn::SaturatedSub(knee, hn::SaturatedAdd(other, least));
    return hn::SaturatedSub(
        least, hn::ShiftRight<2>(hn::Add(hn::Sub(less, more), hn::Set(size_tag, 3))));
}

HWY_INLINE beliefs_v as_message(sizes_v size)
{
    return hn::BitCast(signed_tag, hn::Min(size, hn::Set(size_tag, max_llr)));
}

/// Each check replies to each bit from the three least certain of its bits. That is
/// within about 0.1 dB of belief propagation, where plain min-sum loses 0.5 dB at low
/// rates.
void update_vectors(const layer& layer,
                    std::int8_t* HWY_RESTRICT beliefs,
                    std::int8_t* HWY_RESTRICT messages,
                    std::int8_t* HWY_RESTRICT scratch)
{
    const auto* const edges = layer.edges.data();
    const auto degree = layer.edges.size(), distinct = degree - layer.repeats;
    // Not a struct: on NEON, GCC cannot make its constructor for the chosen target.
    constexpr auto parts = (checks + lanes - 1) / lanes;
    sizes_v least[parts][3];
    beliefs_v parities[parts];

    // All is read before anything is written, since writing changes the rotation.
    for (std::size_t at = 0; at < checks; at += lanes) {
        auto first = hn::Set(size_tag, 255), second = first, third = first;
        auto parity = hn::Zero(signed_tag);
        const auto row = at * degree;
        for (std::size_t e = 0; e < degree; ++e) {
            const auto input =
                hn::SaturatedSub(rotated(beliefs + edges[e].base, edges[e].shift + at),
                                 hn::Load(signed_tag, messages + row + e * lanes));
            hn::Store(input, signed_tag, scratch + row + e * lanes);
            parity = hn::Xor(parity, input);
            const auto size = size_of(input);
            third = hn::Min(third, hn::Max(second, size));
            second = hn::Min(second, hn::Max(first, size));
            first = hn::Min(first, size);
        }
        auto* const kept = least[at / lanes];
        kept[0] = first;
        kept[1] = second;
        kept[2] = third;
        parities[at / lanes] = parity;
    }

    for (std::size_t at = 0; at < checks; at += lanes) {
        const auto* const kept = least[at / lanes];
        const auto first = kept[0], second = kept[1], third = kept[2];
        const auto parity = parities[at / lanes];
        const auto without_first = combine(second, third);
        const auto for_first = as_message(without_first),
                   for_second = as_message(combine(first, third)),
                   for_rest = as_message(combine(hn::Min(first, without_first),
                                                 hn::Max(first, without_first)));
        const auto certain = hn::Set(size_tag, 127 - max_llr);
        const auto reply = [&](beliefs_v input) HWY_ATTR {
            const auto size = size_of(input);
            auto message = hn::IfThenElse(
                hn::RebindMask(signed_tag, hn::Eq(size, second)), for_second, for_rest);
            message = hn::IfThenElse(hn::RebindMask(signed_tag, hn::Eq(size, first)),
                                     for_first, message);
            // A bit that is this certain is told nothing, so that its belief stays the
            // true sum of its messages. Clipped sums let a few stubborn bits wear down
            // the rest.
            message = hn::IfThenElseZero(
                hn::RebindMask(signed_tag, hn::Eq(size, hn::Min(size, certain))),
                message);
            return hn::IfThenElse(hn::Lt(hn::Xor(parity, input), hn::Zero(signed_tag)),
                                  hn::Neg(message), message);
        };
        const auto row = at * degree;
        for (std::size_t e = 0; e < distinct; ++e) {
            const auto input = hn::Load(signed_tag, scratch + row + e * lanes);
            const auto message = reply(input);
            hn::Store(message, signed_tag, messages + row + e * lanes);
            hn::Store(hn::SaturatedAdd(input, message), signed_tag,
                      beliefs + edges[e].base + at);
        }
        // A group's second edge leaves the change in its message, to be added below.
        for (std::size_t e = distinct; e < degree; ++e) {
            const auto message = reply(hn::Load(signed_tag, scratch + row + e * lanes));
            const auto change =
                hn::Sub(message, hn::Load(signed_tag, messages + row + e * lanes));
            hn::Store(message, signed_tag, messages + row + e * lanes);
            hn::Store(change, signed_tag, scratch + row + e * lanes);
        }
    }

    const auto extend = [](std::int8_t* group) HWY_ATTR {
        hn::StoreU(hn::Load(signed_tag, group), signed_tag, group + checks);
    };
    for (std::size_t e = distinct; e < degree; ++e) {
        HWY_ALIGN std::int8_t changes[group_stride];
        for (std::size_t at = 0; at < checks; at += lanes)
            hn::Store(hn::Load(signed_tag, scratch + at * degree + e * lanes), signed_tag,
                      changes + at);
        extend(changes);
        auto* const group = beliefs + edges[e].base;
        for (std::size_t at = 0; at < checks; at += lanes)
            hn::Store(hn::SaturatedAdd(hn::Load(signed_tag, group + at),
                                       rotated(changes, edges[e].repeat_shift + at)),
                      signed_tag, group + at);
    }
    for (std::size_t e = 0; e < distinct; ++e)
        extend(beliefs + edges[e].base);
}

bool holds_vectors(std::span<const edge> edges, const std::int8_t* beliefs)
{
    auto broken = hn::Zero(signed_tag);
    for (std::size_t at = 0; at < checks; at += lanes) {
        auto parity = hn::Zero(signed_tag);
        for (const auto& edge : edges)
            parity = hn::Xor(parity, rotated(beliefs + edge.base, edge.shift + at));
        broken = hn::Or(broken, parity);
    }
    return hn::AllFalse(signed_tag, hn::Lt(broken, hn::Zero(signed_tag)));
}

std::size_t vector_size() { return lanes; }

} // namespace gr::datacast::fec::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::datacast::fec::kernel {

HWY_EXPORT(update_vectors);
HWY_EXPORT(holds_vectors);
HWY_EXPORT(vector_size);

void update(const layer& checks,
            std::int8_t* beliefs,
            std::int8_t* messages,
            std::int8_t* scratch)
{
    HWY_DYNAMIC_DISPATCH(update_vectors)(checks, beliefs, messages, scratch);
}

bool holds(std::span<const edge> edges, const std::int8_t* beliefs)
{
    return HWY_DYNAMIC_DISPATCH(holds_vectors)(edges, beliefs);
}

std::size_t message_index(std::size_t degree, std::size_t edge, std::size_t check)
{
    const auto lanes = HWY_DYNAMIC_DISPATCH(vector_size)();
    return (check / lanes * degree + edge) * lanes + check % lanes;
}

} // namespace gr::datacast::fec::kernel
#endif
