// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "input.h"

namespace gr::datacast::fuzz {

/// Changes inputs as wholes of parts. Left to itself, libFuzzer would see only bytes, and
/// nearly every insertion would break a length field.
class mutator
{
public:
    /// As LLVMFuzzerMutate(): changes `size` bytes in place, and returns their new
    /// number.
    using byte_mutator = std::size_t (*)(std::uint8_t* data,
                                         std::size_t size,
                                         std::size_t max_size);

    mutator(unsigned seed, byte_mutator change) : d_random(seed), d_change(change) {}

    void mutate(input& given);
    /// Puts a run of the other input's parts, or a piece of one, into `given`.
    void splice(input& given, const input& other);

private:
    std::size_t below(std::size_t limit) { return limit == 0 ? 0 : d_random() % limit; }
    /// Headers are at the front, so a place there is the likelier.
    std::size_t place_in(const bytes& part);

    void change_bytes(bytes& part);
    void change_field(bytes& part);
    void resize(bytes& part);
    void rearrange(byte_list& parts);
    void replace(bytes& part, std::size_t at, std::size_t size, bytes_view fresh);

    std::minstd_rand d_random;
    byte_mutator d_change;
};

} // namespace gr::datacast::fuzz
