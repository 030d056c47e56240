// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/frame_code.h"

#include "core/bits.h"
#include "fec/scrambling.h"

#include <algorithm>

namespace gr::datacast::fec {
namespace {

/// Each code's tables are made when it is first needed.
template <unsigned FieldBits, unsigned Strength>
const bch_code& shared_bch_code()
{
    static const bch_code code(FieldBits, Strength);
    return code;
}

} // namespace

const bch_code& frame_code::outer(const ldpc_code& inner) const
{
    switch (inner.information_bits() - shortened - kbch) {
    case 14 * 12:
        return shared_bch_code<14, 12>();
    case 15 * 12:
        return shared_bch_code<15, 12>();
    case 16 * 8:
        return shared_bch_code<16, 8>();
    case 16 * 10:
        return shared_bch_code<16, 10>();
    default:
        return shared_bch_code<16, 12>();
    }
}

bytes frame_code::encode(bytes_view frame) const
{
    const ldpc_code inner(*table);
    bytes word(frame.begin(), frame.end());
    scramble(word);
    word.resize((inner.information_bits() - shortened) / 8);
    outer(inner).encode(word);
    bytes bits(inner.length()), sent(sent_bits());
    unpack_bits(word, mutable_bytes(bits).subspan(shortened, 8 * word.size()));
    inner.encode(bits);
    for_each_run(inner, [&](auto to, auto from, auto count) {
        std::copy_n(bits.data() + from, count, sent.data() + to);
    });
    return sent;
}

} // namespace gr::datacast::fec
