// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/bits.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/bits_simd.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::datacast::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Each kernel does whole vectors and returns how many bits that was. Highway's masks put
// the first lane in the low bit, so the lanes of each byte are reversed.
#if HWY_TARGET == HWY_SCALAR

std::size_t unpack_vectors(const std::uint8_t*, std::uint8_t*, std::size_t) { return 0; }
std::size_t pack_vectors(const std::uint8_t*, std::uint8_t*, std::size_t) { return 0; }

#else

constexpr hn::ScalableTag<std::uint8_t> tag;
constexpr std::size_t lanes = hn::MaxLanes(tag);
// Mask loads and stores may touch eight bytes, whatever the vector's size.
constexpr std::size_t reach = 64;

HWY_INLINE auto reverse_octets(hn::Vec<decltype(tag)> vector)
{
    alignas(16) static constexpr std::uint8_t order[16] = {
        7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8
    };
    return hn::TableLookupBytes(vector, hn::LoadDup128(tag, order));
}

std::size_t
unpack_vectors(const std::uint8_t* packed, std::uint8_t* bits, std::size_t count)
{
    const auto one = hn::Set(tag, 1);
    std::size_t done = 0;
    for (; done + reach <= count; done += lanes) {
        const auto mask = hn::LoadMaskBits(tag, packed + done / 8);
        hn::StoreU(reverse_octets(hn::IfThenElseZero(mask, one)), tag, bits + done);
    }
    return done;
}

std::size_t
pack_vectors(const std::uint8_t* bits, std::uint8_t* packed, std::size_t count)
{
    const auto one = hn::Set(tag, 1);
    std::size_t done = 0;
    for (; done + reach <= count; done += lanes) {
        const auto vector = reverse_octets(hn::LoadU(tag, bits + done));
        hn::StoreMaskBits(tag, hn::TestBit(vector, one), packed + done / 8);
    }
    return done;
}

#endif

} // namespace gr::datacast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::datacast {

HWY_EXPORT(unpack_vectors);
HWY_EXPORT(pack_vectors);

void unpack_bits(bytes_view packed, mutable_bytes bits)
{
    auto i =
        HWY_DYNAMIC_DISPATCH(unpack_vectors)(packed.data(), bits.data(), bits.size());
    for (; i < bits.size(); ++i)
        bits[i] = (packed[i / 8] >> (7 - i % 8)) & 1;
}

void pack_bits(bytes_view bits, mutable_bytes packed)
{
    auto i = HWY_DYNAMIC_DISPATCH(pack_vectors)(bits.data(), packed.data(), bits.size());
    std::ranges::fill(packed.first(bytes_for_bits(bits.size())).subspan(i / 8), 0);
    for (; i < bits.size(); ++i)
        packed[i / 8] |= (bits[i] & 1) << (7 - i % 8);
}

} // namespace gr::datacast
#endif
