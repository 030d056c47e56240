// SPDX-License-Identifier: GPL-3.0-or-later
// Finds frames in a stream that marks no boundaries. One byte in 256 passes for a CRC-8,
// so a header counts only with more evidence: the next header where the layout puts it,
// GSE lengths that add up, or a datagram that the frame fills exactly.
#include "bbframe/slicing.h"
#include "bbframe/source.h"
#include "core/bits.h"
#include "core/position_set.h"

namespace gr::datacast::bbframe {
namespace {

constexpr std::size_t max_frame_bits = header::max_dfl + 8 * header::size;
constexpr std::size_t max_guessed_prefix = 64;
constexpr auto nowhere = static_cast<std::size_t>(-1);

/// The roll-off is left out, since it may alternate.
bool same_carrier(const header& a, const header& b)
{
    return a.type == b.type && a.hem == b.hem && a.acm == b.acm && a.issyi == b.issyi &&
           a.npd_or_lite == b.npd_or_lite &&
           a.stream_id.has_value() == b.stream_id.has_value();
}

bool same_stream(const header& a, const header& b)
{
    const bool holds_issy = a.hem && a.issyi;
    return same_carrier(a, b) && a.stream_id == b.stream_id &&
           (holds_issy || a.upl == b.upl);
}

/// Sizes and positions are in items: bytes, or bits in the `bits` container.
class locator final : public source
{
public:
    locator(const reader_config& config, counters& drops)
        : d_drops(drops), d_bits(config.container == container::bits)
    {
        switch (config.container) {
        case container::automatic:
        case container::prefix:
            d_given_prefix = config.prefix_bytes;
            break;
        case container::b8:
            d_given_prefix = 1;
            break;
        case container::l2:
            d_given_prefix = 2;
            break;
        case container::l4:
            d_given_prefix = 3;
            break;
        case container::l3:
            d_given_prefix = 4;
            break;
        default:
            d_given_prefix = d_bits ? 0 : config.prefix_bytes.value_or(0);
        }
        d_prefix = d_given_prefix;
        d_record = items(config.kbch.value_or(0));
        for (const auto& entry : modcods())
            d_sizes.push_back(items(entry.kbch));
        std::ranges::sort(d_sizes);
    }

    void push(bytes_view data, frame_sink& sink) override
    {
        // What lies just before a header may be its prefix.
        const auto keep_from = d_at - std::min(d_at, longest_prefix());
        if (keep_from > d_buffer.size() / 2) {
            d_buffer.erase(d_buffer.begin(), d_buffer.begin() + keep_from);
            d_ruled_out.clear();
            d_at -= keep_from;
        }
        d_chunk = d_buffer.size();
        append(d_buffer, data);
        run(input::flowing, sink);
    }

    void pause(frame_sink& sink) override { run(input::paused, sink); }

    void finish(frame_sink& sink) override
    {
        run(input::ended, sink);
        count_skipped(0, sink);
        d_buffer.clear();
        d_ruled_out.clear();
        d_at = d_chunk = 0;
        d_header.reset();
    }

    void add_stats(report& stats) const override
    {
        stats["container"] = container_names()[static_cast<std::size_t>(d_container)];
        if (d_container == container::prefix)
            stats["prefix_bytes"] = d_last_prefix;
    }

private:
    enum class input { flowing, paused, ended };

    std::size_t items(std::size_t bits) const
    {
        return d_bits ? bits : bytes_for_bits(bits);
    }
    std::size_t header_items() const { return items(8 * header::size); }
    std::size_t longest_prefix() const
    {
        return d_given_prefix.value_or(max_guessed_prefix);
    }
    bool is_frame_size(std::size_t size) const
    {
        return std::ranges::binary_search(d_sizes, size);
    }
    bytes_view range(std::size_t from, std::size_t to) const
    {
        return bytes_view(d_buffer).subspan(from, to - from);
    }
    /// Where the data field of the frame in hand ends.
    std::size_t field_end() const { return d_at + header_items() + items(d_header->dfl); }

    /// The items as bytes. Valid until the next call.
    bytes_view packed(std::size_t from, std::size_t to)
    {
        if (!d_bits)
            return range(from, to);
        d_packed.resize(bytes_for_bits(to - from));
        pack_bits(range(from, to), d_packed);
        return d_packed;
    }

    std::optional<header> header_at(std::size_t at)
    {
        if (at + header_items() > d_buffer.size())
            return std::nullopt;
        const auto found = header::parse(packed(at, at + header_items()));
        // Only medium frames, filled to the last bit, end in the middle of a byte.
        const auto bits = found ? found->dfl + 8 * header::size : 0;
        const bool medium = bits == 5660 || bits == 7740 || bits == 10620;
        return found && (bits % 8 == 0 || medium) ? found : std::nullopt;
    }

    /// The first header in [from, to) that passes `test`.
    template <typename Test>
    std::size_t find(std::size_t from, std::size_t to, Test test)
    {
        to = std::min(to, d_buffer.size() + 1 -
                              std::min(d_buffer.size() + 1, header_items()));
        const auto window = 4 * items(header::max_dfl);
        for (auto at = from; (at = d_ruled_out.next_outside(at)) < to; ++at) {
            // Padding is long, and a header starts with a byte that is not zero.
            const auto rest = range(at, to + items(8) - 1);
            const std::size_t zeros =
                std::ranges::find_if(rest, [](std::uint8_t item) { return item != 0; }) -
                rest.begin();
            if (zeros >= items(8)) {
                at += zeros - items(8);
            } else if (const auto found = header_at(at); !found) {
                d_ruled_out.add(at, window);
            } else if (test(*found)) {
                return at;
            }
        }
        return nowhere;
    }

    void run(input state, frame_sink& sink)
    {
        while ((d_header || hunt(state)) && decide(state, sink)) {
        }
    }

    /// Moves to the next possible header, if there is one yet.
    bool hunt(input state)
    {
        const auto found = find(d_at, nowhere, [](const header&) { return true; });
        const auto unsure = state == input::ended ? 0 : header_items() - 1;
        const auto end = d_buffer.size() - std::min(d_buffer.size(), unsure);
        skip_to(found != nowhere ? found : std::max(d_at, end));
        if (found != nowhere)
            start(found, false);
        return found != nowhere;
    }

    void skip_to(std::size_t at)
    {
        d_skipped += at - d_at;
        d_skipped_data |= !all_zero(range(d_at, at));
        d_at = at;
        d_header.reset();
    }

    void start(std::size_t at, bool locked)
    {
        d_at = at;
        d_header = header_at(at);
        d_locked = locked;
        d_delivered = false;
        d_searched = 0;
    }

    /// Settles the frame in hand. Returns false to wait for more input.
    bool decide(input state, frame_sink& sink)
    {
        const auto end = field_end();
        if (end > d_buffer.size())
            return settle_unfinished(state, sink);

        if (is_outranked(d_at + 1, end)) {
            skip_to(d_at + 1);
            return true;
        }
        if (const auto next = expected_next(); next != nowhere) {
            deliver(next - *d_prefix - d_at, *d_prefix, sink);
            start(next, true);
            return true;
        }
        const auto limit = d_at + items(max_frame_bits) + longest_prefix() + 1;
        const auto next =
            find(std::max(end, d_at + d_searched), limit, [&](const header& other) {
                return same_stream(*d_header, other) ||
                       ((d_locked || is_strong(*d_header)) && is_strong(other));
            });
        if (is_outranked(std::max(end, d_at + d_searched), std::min(next, limit))) {
            skip_to(d_at + 1);
            return true;
        }
        if (next != nowhere) {
            // Padding that is not zeros may be the rest of a frame that began in a loss.
            if (const auto prefix = explain(next);
                prefix &&
                (all_zero(range(end, next - *prefix)) || inner_header() == nowhere)) {
                d_prefix = prefix;
                deliver(next - *prefix - d_at, *prefix, sink);
                start(next, true);
                return true;
            }
        } else if (state != input::ended && d_buffer.size() < limit + header_items()) {
            d_searched = d_buffer.size() - header_items() - d_at;
            return deliver_early(state, sink);
        }
        settle_alone(next, sink);
        return true;
    }

    /// Payload that repeats from frame to frame repeats a chance header too, so one that
    /// is weak gives no lock while a strong one lies in its frame.
    bool is_outranked(std::size_t from, std::size_t to)
    {
        return !d_locked && !is_strong(*d_header) && find(from, to, is_strong) != nowhere;
    }

    /// The next header, if it is where the layout so far puts it.
    std::size_t expected_next()
    {
        if (!d_prefix)
            return nowhere;
        // A frame with less padding than the last may hide whole frames in the
        // difference.
        const auto end = field_end();
        const auto record_end = d_at + d_record;
        const bool fits = record_end > end && record_end <= d_buffer.size();
        for (const auto at :
             { end, fits && all_zero(range(end, record_end)) ? record_end : end }) {
            const auto next = header_at(at + *d_prefix);
            // A header unlike ours may be chance, inside the frame behind a truncated
            // one.
            if (next && (d_locked ? is_strong(*next) || same_stream(*d_header, *next) ||
                                        ((d_record == at - d_at ||
                                          same_carrier(*d_header, *next)) &&
                                         inner_header() == nowhere)
                                  : is_strong(*d_header) && is_strong(*next)))
                return at + *d_prefix;
        }
        return nowhere;
    }

    /// The size of a prefix that accounts for the gap before the header at `next`.
    std::optional<std::size_t> explain(std::size_t next) const
    {
        const auto end = field_end();
        const auto gap = range(end, next);
        const auto exact = [&](std::size_t prefix) {
            return prefix == gap.size() ||
                   (prefix < gap.size() && is_frame_size(next - prefix - d_at));
        };
        // Once padding has had a standard size, any other size means that bytes are
        // missing.
        const auto zeros_before = [&](std::size_t prefix) {
            return !d_padded && prefix <= gap.size() &&
                   all_zero(gap.first(gap.size() - prefix));
        };
        if (d_prefix)
            return exact(*d_prefix) || zeros_before(*d_prefix) ? d_prefix : std::nullopt;

        const std::size_t after_zeros =
            gap.end() -
            std::ranges::find_if(gap, [](std::uint8_t item) { return item != 0; });
        for (const std::size_t prefix : { d_delivered ? d_last_prefix : d_skipped,
                                          after_zeros, 0UL, 1UL, 2UL, 3UL, 4UL })
            if (prefix <= max_guessed_prefix && exact(prefix))
                return prefix;
        if (after_zeros <= max_guessed_prefix && zeros_before(after_zeros))
            return after_zeros;
        return std::nullopt;
    }

    /// A header of this carrier inside the frame in hand shows that a piece of it was
    /// lost.
    std::size_t inner_header()
    {
        return find(d_at + header_items(), field_end() + d_prefix.value_or(0),
                    [&](const header& other) {
                        return is_strong(*d_header)
                                   ? is_strong(other) && same_carrier(*d_header, other)
                                   : same_stream(*d_header, other);
                    });
    }

    bool lengths_add_up()
    {
        const auto frame = packed(d_at, field_end());
        const auto field = frame.subspan(header::size, d_header->dfl / 8);
        return d_header->type == stream_type::continuous && !field.empty() &&
               (packets_add_up(field) ||
                (!all_zero(field) && ends_in_crc(frame.first(header::size), field)));
    }

    /// The input so far ends exactly where the frame in hand, padded or not, would.
    bool ends_with_input() const
    {
        // Until padding has been seen, bytes that are not zero may start the next header.
        return d_buffer.size() == field_end() ||
               (is_frame_size(d_buffer.size() - d_at) &&
                (d_padded || all_zero(range(field_end(), d_buffer.size()))));
    }

    /// The frame is real, although no header before or after it says so.
    bool stands_alone()
    {
        const bool starts_input =
            d_skipped <= longest_prefix() ||
            (d_at >= d_chunk && d_at - d_chunk <= d_prefix.value_or(0));
        return is_strong(*d_header) &&
               ((starts_input && ends_with_input()) || lengths_add_up());
    }

    /// Live input must not wait for the next frame. Returns true if the frame was given
    /// up.
    bool deliver_early(input state, frame_sink& sink)
    {
        const auto size = d_buffer.size() - d_at;
        const bool whole =
            d_padded ? size == d_record || (d_at >= d_chunk && ends_with_input())
                     : ends_with_input();
        if (d_delivered || (!whole && state != input::paused) ||
            !(d_locked || stands_alone()))
            return false;
        if (d_at < d_chunk || !whole) {
            if (const auto inner = inner_header(); inner != nowhere) {
                give_up(drop::truncated_frame, inner, sink);
                return true;
            }
        }
        deliver(whole ? size : field_end() - d_at, guessed_prefix(), sink);
        return false;
    }

    std::size_t guessed_prefix() const
    {
        return d_prefix.value_or(d_skipped <= max_guessed_prefix ? d_skipped : 0);
    }

    /// The data field has not all come.
    bool settle_unfinished(input state, frame_sink& sink)
    {
        if (!d_locked && !is_strong(*d_header)) {
            // Most likely chance. Do not let it hold up a real frame behind it.
            if (state == input::flowing && find(d_at + 1, nowhere, is_strong) == nowhere)
                return false;
            skip_to(d_at + 1);
            return true;
        }
        if (state != input::ended)
            return false;
        if (const auto inner = inner_header(); inner != nowhere)
            give_up(drop::truncated_frame, inner, sink);
        else if (d_locked || d_skipped <= longest_prefix())
            give_up(drop::incomplete_at_end, d_buffer.size(), sink);
        else
            skip_to(d_at + 1);
        return true;
    }

    /// No header follows where one should: this frame, the next header or neither is
    /// real.
    void settle_alone(std::size_t next, frame_sink& sink)
    {
        const auto end = field_end();
        const bool last = next == nowhere && ends_with_input();
        if (!d_delivered) {
            if (!d_locked && !stands_alone())
                return skip_to(d_at + 1);
            if (const auto inner = last ? nowhere : inner_header(); inner != nowhere)
                return give_up(drop::truncated_frame, inner, sink);
            const bool shrunk = d_padded && next < d_at + d_record + d_prefix.value_or(0);
            const bool checkable =
                d_header->carries_gse() && !d_header->hem && d_header->dfl > 0;
            if (shrunk || (!last && checkable && !lengths_add_up()))
                return give_up(drop::truncated_frame, std::min(next, end), sink);
            const bool padded = d_at + d_record >= end &&
                                d_at + d_record <= std::min(next, d_buffer.size());
            deliver((last     ? d_buffer.size()
                     : padded ? d_at + d_record
                              : end) -
                        d_at,
                    guessed_prefix(), sink, !last);
        }
        d_at += d_delivered_size;
        d_header.reset();
        if (next != nowhere)
            d_prefix = d_given_prefix;
    }

    void give_up(const reason& why, std::size_t resume, frame_sink& sink)
    {
        count_skipped(guessed_prefix(), sink);
        d_drops.count(why);
        sink.loss();
        d_at = resume;
        d_header.reset();
    }

    void count_skipped(std::size_t prefix, frame_sink& sink)
    {
        if (d_skipped_data && d_skipped > prefix) {
            d_drops.count(drop::lost_sync);
            sink.loss();
        }
        d_skipped = 0;
        d_skipped_data = false;
    }

    /// Notes the layout, and hands over the frame in hand unless that was done early.
    void deliver(std::size_t size,
                 std::size_t prefix,
                 frame_sink& sink,
                 bool unconfirmed = false)
    {
        const bool has_padding = d_at + size > field_end();
        if (is_frame_size(size)) {
            d_record = size;
            d_padded |= has_padding;
        } else if (!has_padding && !d_padded) {
            d_unpadded = true;
        }
        if (d_delivered)
            return;
        count_skipped(prefix, sink);
        d_delivered = true;
        d_delivered_size = size;
        d_last_prefix = prefix;

        frame found{ .header = *d_header, .data = packed(d_at, d_at + size) };
        found.size = found.data.size();
        found.unconfirmed = unconfirmed;
        name_container(range(d_at - std::min(d_at, prefix), d_at), found);
        sink.deliver(found);
    }

    void name_container(bytes_view prefix, frame& found)
    {
        constexpr container by_size[] = { container::padded, container::b8, container::l2,
                                          container::l4, container::l3 };
        const bool known =
            prefix.size() == 3 ||
            (prefix.size() < 5 && (prefix.empty() || prefix[0] == sync_byte));
        d_container = d_bits  ? container::bits
                      : known ? by_size[prefix.size()]
                              : container::prefix;
        if (d_container == container::padded && d_unpadded && !d_padded)
            d_container = container::unpadded;
        if (known && prefix.size() >= 2) {
            const auto* modcod = modcod_of_acm_byte(prefix[prefix.size() == 3 ? 0 : 1]);
            if (modcod && bytes_for_bits(modcod->kbch) >= found.size) {
                found.modcod = modcod;
                found.size = bytes_for_bits(modcod->kbch);
            }
        }
    }

    counters& d_drops;
    const bool d_bits;
    std::optional<std::size_t> d_given_prefix;
    std::vector<std::size_t> d_sizes;
    bytes d_buffer, d_packed;
    /// Items at which no header starts. In noise, every chance header would
    /// otherwise have the same frame's length of items parsed once more.
    position_set d_ruled_out;
    /// Where the last push began.
    std::size_t d_chunk = 0;

    // The layout so far.
    std::optional<std::size_t> d_prefix;
    std::size_t d_last_prefix = 0;
    std::size_t d_record = 0;
    bool d_padded = false, d_unpadded = false;
    container d_container = container::automatic;

    // The frame in hand. It stays, even once delivered, until the next header is found.
    std::size_t d_at = 0;
    std::optional<header> d_header;
    /// It stands where the frame before it said.
    bool d_locked = false;
    bool d_delivered = false;
    std::size_t d_delivered_size = 0;
    /// How far beyond `d_at` the next header has been looked for.
    std::size_t d_searched = 0;

    std::size_t d_skipped = 0;
    bool d_skipped_data = false;
};

} // namespace

std::unique_ptr<source> make_locator(const reader_config& config, counters& drops)
{
    return std::make_unique<locator>(config, drops);
}

} // namespace gr::datacast::bbframe
