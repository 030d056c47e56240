// SPDX-License-Identifier: GPL-3.0-or-later
// Some receivers cut each frame into datagrams, and put their own header before every
// one.
#include "bbframe/source.h"

#include <utility>

namespace gr::datacast::bbframe {
namespace {

/// The pieces of one frame are held until their sizes show which kind of sender it is.
class piece_joiner final : public source
{
public:
    piece_joiner(std::size_t prefix_bytes, std::unique_ptr<source> frames)
        : d_prefix(prefix_bytes), d_frames(std::move(frames))
    {
    }

    void push(bytes_view data, frame_sink& sink) override
    {
        constexpr std::size_t beyond_a_frame = 16 << 10;
        const auto starts = start_of(data);
        if (starts || d_held.size() + data.size() > beyond_a_frame)
            release(starts.has_value(), sink);
        if (d_each_piece || (d_held.empty() && !starts))
            return pass(data, sink);
        append(d_held, data);
        d_sizes.push_back(data.size());
        if (is_whole_frame(d_held.size()) || d_held.size() > beyond_a_frame)
            release(false, sink);
    }

    void pause(frame_sink& sink) override
    {
        release(true, sink);
        d_frames->pause(sink);
    }

    void finish(frame_sink& sink) override
    {
        release(true, sink);
        d_frames->finish(sink);
    }

    void add_stats(report& stats) const override { d_frames->add_stats(stats); }

private:
    std::optional<header> start_of(bytes_view piece) const
    {
        const auto found = header::parse(piece.subspan(std::min(piece.size(), d_prefix)));
        return found && is_strong(*found) ? found : std::nullopt;
    }

    bool is_whole_frame(std::size_t size_with_prefix) const
    {
        const auto size = size_with_prefix - d_prefix;
        const auto first = start_of(d_held);
        return first && (size == header::size + first->dfl / 8 ||
                         std::ranges::count(modcods(), 8 * size, &modcod::kbch) > 0);
    }

    void release(bool frame_has_ended, frame_sink& sink)
    {
        d_each_piece |= frame_has_ended && d_sizes.size() > 1 &&
                        std::ranges::min(d_sizes) > d_prefix &&
                        is_whole_frame(d_held.size() - (d_sizes.size() - 1) * d_prefix);
        byte_reader pieces(d_held);
        for (const auto size : d_sizes)
            pass(pieces.take(size), sink);
        d_held.clear();
        d_sizes.clear();
    }

    void pass(bytes_view piece, frame_sink& sink)
    {
        if (d_each_piece && !start_of(piece))
            piece = piece.subspan(std::min(piece.size(), d_prefix));
        if (!piece.empty())
            d_frames->push(piece, sink);
    }

    const std::size_t d_prefix;
    const std::unique_ptr<source> d_frames;
    bool d_each_piece = false;
    bytes d_held;
    std::vector<std::size_t> d_sizes;
};

} // namespace

std::unique_ptr<source> make_piece_joiner(std::size_t prefix_bytes,
                                          std::unique_ptr<source> frames)
{
    return std::make_unique<piece_joiner>(prefix_bytes, std::move(frames));
}

} // namespace gr::datacast::bbframe
