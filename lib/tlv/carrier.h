// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/bbframe/reader.h>
#include <gnuradio/datacast/core/link.h>

namespace gr::datacast::tlv {

/// Takes the bytes of a TLV stream.
class stream_sink
{
public:
    virtual ~stream_sink() = default;
    /// Of `origin`, only `verified` and `guessed` count.
    virtual void take_bytes(bytes_view data, const frame_origin& origin) = 0;
    /// The sender has nothing more for now.
    virtual void lull() = 0;
    /// Frames are missing before the next bytes, though perhaps only those of others.
    virtual void gap() = 0;
};

/// Gets the TLV stream out of an input that is either bare or the continuous stream of
/// DVB baseband frames.
class carrier_reader : private bbframe::frame_sink
{
public:
    /// Throws config_error.
    carrier_reader(const bbframe::reader_config& config,
                   stream_sink& sink,
                   counters& drops);

    /// As link_decoder's functions of these names.
    void receive(const frame_view& frame);
    void pause();
    void finish();
    bool is_framed() const { return d_form == form::framed; }
    void watch_frames(frame_observer observer) { d_observer = std::move(observer); }

    /// Sets `container` and, if there are frames, their counts.
    void add_stats(report& stats) const;
    report describe() const;

private:
    enum class form { unknown, bare, framed };

    void detect(bool paused, bool last_chance);
    bytes_view hold(bytes_view data);
    void settle(form found);
    void pass_on(const frame_view& frame);
    void deliver(const bbframe::frame& frame) override;
    void loss() override { d_sink.gap(); }

    stream_sink& d_sink;
    counters& d_drops;
    bbframe::reader d_frames;
    frame_observer d_observer;
    form d_form;
    /// The input until its form is known, and the size of each push, or 0 for a gap.
    bytes d_held;
    std::vector<std::uint32_t> d_pushes;
    std::size_t d_examined = 0;
    /// Streams cannot be mixed, so the first that has data is followed.
    std::optional<std::optional<std::uint8_t>> d_stream;
    std::uint64_t d_padding_bytes = 0;
};

/// For a caller that has already looked for baseband frames.
match probe(bytes_view first_bytes, bool may_be_framed);

} // namespace gr::datacast::tlv
