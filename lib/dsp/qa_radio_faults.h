// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"
#include "testing/signals.h"
#include "testing/support.h"

/// What the tests of the front end's stages share.
namespace gr::datacast::dsp::faults {

using testing::error_db;
using testing::noisy;
using testing::signal;
using testing::turned;

inline constexpr std::size_t block = 256;

/// QPSK of power 1, at two samples a symbol.
inline const signal& qpsk_carrier()
{
    static const auto all = [] {
        std::mt19937 random(7);
        signal symbols(160 * block / 2);
        for (auto& value : symbols)
            value = std::polar(1.0F, static_cast<float>(pi / 2 * (random() % 4 + 0.5)));
        auto shaped = testing::shaped(symbols, 2, 0.3);
        shaped.resize(2 * symbols.size());
        return shaped;
    }();
    return all;
}

inline signal white_noise(std::size_t size, double power = 1)
{
    return noisy(signal(size), power);
}

/// Adds a function of the place.
template <typename Function>
signal with(signal all, Function value_at)
{
    for (std::size_t i = 0; i < all.size(); ++i)
        all[i] += sample(value_at(static_cast<double>(i)));
    return all;
}

/// In radians a sample, and that much more at each sample.
inline signal with_tone(signal all, double db, double frequency, double drift = 0)
{
    const auto amplitude = std::sqrt(from_db(db));
    return with(std::move(all), [&](double at) {
        return std::polar(amplitude, 1 + (frequency + drift * at / 2) * at);
    });
}

/// From `first` on.
inline signal amplified(signal all, double db, std::size_t first = 0)
{
    scale(mutable_samples(all).subspan(first),
          static_cast<float>(std::sqrt(from_db(db))));
    return all;
}

/// Q is `db` too strong, and `degrees` askew.
inline signal unbalanced(signal all, double db, double degrees)
{
    const auto q = std::polar(std::sqrt(from_db(db)), degrees * pi / 180);
    for (auto& value : all)
        value.imag(static_cast<float>(q.real() * value.imag() + q.imag() * value.real()));
    return all;
}

template <typename Function>
void in_blocks(signal& all, Function take)
{
    for (std::size_t at = 0; at < all.size(); at += block)
        take(mutable_samples(all).subspan(at, std::min(block, all.size() - at)));
}

inline double late_error_db(samples_view got, samples_view sent)
{
    return error_db(got.last(got.size() / 4), sent.last(got.size() / 4));
}

} // namespace gr::datacast::dsp::faults
