// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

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

/// True for the message that a carousel has just one of: its DSI, or the DII of a single
/// layer (EN 301 192, 10.1.1).
bool is_top_message(const message& message);

/// Follows the control messages of one carousel, and turns its blocks into files.
class carousel
{
public:
    carousel(reception& shared, file_sink& sink);

    /// `section` is where the message came from.
    void add(const message& message, bytes_view section);
    /// True for a control section that is known already, which then needs no add().
    bool hear_again(const section::view& section);
    /// Sections may have been lost, and the sender may have restarted meanwhile.
    void note_gap() { d_last_gap = ++d_clock; }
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
    /// The download id, and the identification in the transactionId.
    using dii_key = std::pair<std::uint32_t, std::uint16_t>;
    struct known_dii {
        claim memory;
        bytes section;
        std::uint32_t transaction_id;
        std::vector<std::uint16_t> module_ids;
        std::uint64_t last_heard;
    };
    using dii_map = std::map<dii_key, known_dii>;

    void on_dsi(const dsi& message, bytes_view section);
    void retire_groups(const group_list& before);
    void on_dii(const dii& message, bytes_view section);
    bool shows_restart(const dii& message);
    void doubt_others(bool has_restarted);
    void set_doubted_aside();
    void retire_earlier_download(const dii& message);
    void retire_other_layering(dii_key key, bool is_top);
    bool make_room_for_dii(claim& memory, std::size_t cost);
    module_description read_description(const dii& message, const dii::module& module);
    dii_map::iterator forget(dii_map::iterator dii, bool may_return = false);
    void give_up(dii_map::iterator doubted);

    bool lists_group(std::uint16_t identification) const;
    std::optional<std::uint32_t> locate(const object_location& location);
    void pay(std::size_t size) { d_debt -= std::min<std::uint64_t>(d_debt, size); }
    void rebuild();
    void list_groups();
    void note_location(std::uint8_t component_tag);

    reception& d_shared;
    module_store d_store;
    listing d_listing;
    data_files d_data;
    object_tree d_objects;

    /// The whole section.
    std::optional<bytes> d_dsi;
    std::optional<object_location> d_gateway;
    std::optional<group_list> d_groups;
    dii_map d_diis;
    /// Those that count for nothing until they are heard again.
    dii_map d_doubted;
    /// The download id of the DII with each identification.
    std::map<std::uint16_t, std::uint32_t> d_download_of;
    std::set<std::uint16_t> d_tags;
    /// The downloads that have been cancelled, and the reason code of each.
    std::map<std::uint32_t, std::uint8_t> d_cancelled;
    /// The last section was a DII with news, so more news is likely to follow.
    bool d_in_run = false;
    bool d_changed = false, d_has_location = false;
    std::uint64_t d_clock = 0, d_last_gap = 0, d_last_block = 0;
    /// DIIs that were last heard before this may be of another edition. 0 if none are.
    std::uint64_t d_doubted_before = 0;
    /// The bytes of input that must still come to pay for the listings so far.
    std::uint64_t d_debt = 0;
};

} // namespace gr::datacast::dsmcc
