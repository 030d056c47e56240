// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsmcc/control.h"
#include "dsmcc/data_files.h"
#include "dsmcc/object_tree.h"

namespace gr::datacast::dsmcc {

/// What the carousels of one receiver share.
struct reception {
    dsmcc::limits limits;
    module_room modules;
    /// For DIIs and names.
    budget control_memory;
    counters &drops, &violations;
};

/// Turns the messages of one carousel into files.
class carousel
{
public:
    carousel(reception& shared, file_sink& sink);

    /// `section` is where the message came from.
    void add(const message& message, bytes_view section);
    /// True for a control section that is known already, which then needs no add().
    bool hear_again(const section::view& section);
    /// Sections may have been lost, and the sender may have restarted meanwhile.
    void note_gap() { d_control.note_gap(); }
    /// Acts on the control messages so far. They come in runs, so add() leaves this until
    /// a module is whole.
    void settle();
    /// The same, unless listing the names anew for each change would hold up the input.
    void keep_up();

    /// Nothing is missing, though something may have been refused.
    bool is_complete() const;
    std::vector<entry> entries() const;
    /// The association or component tags of the streams that it points at.
    const std::set<std::uint16_t>& tags() const { return d_tags; }
    /// Whether a part of it might be on another PID.
    bool may_span_streams() const;

    const char* type_name() const;
    report progress() const;
    report describe() const;

private:
    std::optional<std::uint32_t> locate(const object_location& location);
    void pay(std::size_t size) { d_debt -= std::min<std::uint64_t>(d_debt, size); }
    void rebuild();
    void list_groups();
    void note_location(std::uint8_t component_tag);

    module_store d_store;
    control d_control;
    listing d_listing;
    data_files d_data;
    object_tree d_objects;

    /// control::downloads(), when the names were last listed.
    std::map<std::uint16_t, std::uint32_t> d_download_of;
    std::set<std::uint16_t> d_tags;
    /// The last section was a DII with news, so more news is likely to follow.
    bool d_in_run = false;
    bool d_has_location = false;
    /// The bytes of input that must still come to pay for the listings so far.
    std::uint64_t d_debt = 0;
};

} // namespace gr::datacast::dsmcc
