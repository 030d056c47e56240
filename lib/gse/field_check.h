// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bbframe/slicing.h"
#include "gse/format.h"

namespace gr::datacast::gse {

/// Whether a Complete packet holds IP whose own length agrees with it.
bool holds_whole_ip(bytes_view packet);
/// Whether any packet of a data field does.
bool any_holds_whole_ip(bytes_view field);

/// Decides how far the data fields of one stream can be trusted. Any bytes read as a
/// chain of GSE packets, so the evidence is that the lengths add up to the field.
class field_check
{
public:
    enum class state {
        sound,
        /// Its packets cannot all be real.
        damaged,
        /// Nor have those of the frames before it been.
        foreign,
        failed_crc
    };
    struct reading {
        /// In the standard's form, whatever the sender's habits. Valid until the next
        /// call.
        bytes_view field;
        field_check::state state;
    };

    /// Whether a field is as the standard has it, in a stream that is.
    bool is_plain(bytes_view field) const
    {
        return is_trusted() && (field.empty() || bbframe::packets_add_up(field));
    }

    /// The first `known` bytes are whole packets already.
    reading read(const bbframe::frame& frame, counters& violations, std::size_t known = 0)
    {
        const auto field = frame.data_field;
        if (d_habit == habit::none &&
            (known == field.size() || bbframe::packets_add_up(field.subspan(known))))
            [[likely]] {
            d_doubt -= d_doubt > 0 && !field.empty();
            d_has_been_sound |= !field.empty() && d_doubt == 0;
            return { field, is_foreign() ? state::foreign : state::sound };
        }
        return read_unusual(frame, violations);
    }

    /// It has been plain GSE so far.
    bool is_trusted() const
    {
        return d_habit == habit::none && d_has_been_sound && d_doubt == 0;
    }
    void forgive() { d_doubt = 0; }
    bool is_foreign() const { return d_doubt >= (d_has_been_sound ? 8 : 2); }

private:
    enum class habit { none, trailing_crc, long_lengths };

    reading read_unusual(const bbframe::frame& frame, counters& violations);
    bool mend_lengths(bytes_view field);

    habit d_habit = habit::none;
    /// Rises with each frame that has no sign of GSE, and falls with each that has.
    int d_doubt = 0;
    bool d_has_been_sound = false;
    bytes d_mended;
};

} // namespace gr::datacast::gse
