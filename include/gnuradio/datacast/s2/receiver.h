// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/bbframe/modcod.h>
#include <gnuradio/datacast/core/link.h>
#include <gnuradio/datacast/s2/config.h>

#include <complex>
#include <memory>

namespace gr::datacast::s2 {

/// Receives DVB-S2 and S2X with no flowgraph: samples in, baseband frames out. It is in
/// the library datacast-io. One thread at a time may call it.
class receiver
{
public:
    /// Valid during the call that gets it.
    struct frame {
        const bbframe::modcod& modcod;
        bool pilots;
        double esn0_db;
        /// The data symbols, with a power of 1.
        std::span<const std::complex<float>> symbols;
        /// The BBFrame. Empty if decoding failed.
        bytes_view data;
        /// For link_decoder::receive(). A frame with data is verified. It follows a gap
        /// if frames failed or were missed since the last such frame, or the lock was
        /// lost. Frames that were filtered out, or are out of this receiver's reach, are
        /// no gap.
        frame_origin origin;
    };
    /// Gets each frame that was tried, in order, and in the caller's thread.
    using observer = std::function<void(const frame&)>;

    /// A symbol rate of 0 is found. Throws config_error.
    receiver(double sample_rate, double symbol_rate, const receiver_config& config = {});
    ~receiver();

    /// Takes the next samples, cut anywhere. With several threads, frames that are still
    /// being decoded come with a later call.
    void push(std::span<const std::complex<float>> samples, const observer& take);
    /// Waits for those.
    void drain(const observer& take);
    /// The input has ended. What is pushed after this is a new signal.
    void finish(const observer& take);

    /// Has `cause` as long as no frame has been good.
    report stats() const;

private:
    std::unique_ptr<class reception> d_reception;
};

} // namespace gr::datacast::s2
