// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsmcc/ior.h"
#include "dsmcc/module_store.h"

namespace gr::datacast::dsmcc {

/// True for the message that a carousel has just one of: its DSI, or the DII of a single
/// layer (EN 301 192, 10.1.1).
bool is_top_message(const message& message);

/// Follows the DSI and the DIIs of one carousel, and tells its store which modules there
/// are.
class control
{
public:
    control(module_store& store, budget& memory, counters& drops, counters& violations);

    // `section` is where the message came from.
    void add(const dsi& message, bytes_view section);
    void add(const dii& message, bytes_view section);
    void add(const download_cancel& message);
    /// True for a section that is known already, which then needs no add().
    bool hear_again(const section::view& section);
    /// Whether `message` would take the place of another.
    bool knows(const dii& message) const { return d_diis.contains(key_of(message)); }
    /// A block has come, so a run of control messages has ended.
    void note_block();
    /// Sections may have been lost, and the sender may have restarted meanwhile.
    void note_gap() { d_last_gap = ++d_clock; }

    /// Some DIIs may be from before a restart.
    bool is_in_doubt() const;
    /// Withdraws their modules until they are heard again.
    void set_doubted_aside();

    bool has_changed() const { return d_changed; }
    bool take_change() { return std::exchange(d_changed, false); }

    bool has_dsi() const { return d_dsi.has_value(); }
    bool has_diis() const { return !d_diis.empty(); }
    const std::optional<object_location>& gateway() const { return d_gateway; }
    const std::optional<group_list>& groups() const { return d_groups; }
    /// The download id of the DII with each identification.
    std::map<std::uint16_t, std::uint32_t> downloads() const;
    /// The downloads that have been cancelled, and the reason code of each.
    const std::map<std::uint32_t, std::uint8_t>& cancelled() const { return d_cancelled; }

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

    static dii_key key_of(const dii& message)
    {
        return { message.download_id, identification(message.transaction_id) };
    }
    void retire_groups(const group_list& before);
    bool shows_restart(const dii& message);
    void doubt_others(bool has_restarted);
    void retire_earlier_download(const dii& message);
    void retire_other_layering(dii_key key, bool is_top);
    bool make_room_for_dii(claim& memory, std::size_t cost);
    module_description read_description(const dii& message, const dii::module& module);
    dii_map::iterator forget(dii_map::iterator dii, bool may_return = false);
    void give_up(dii_map::iterator doubted);
    bool lists_group(std::uint16_t identification) const;

    module_store& d_store;
    budget& d_memory;
    counters &d_drops, &d_violations;

    /// The whole section.
    std::optional<bytes> d_dsi;
    std::optional<object_location> d_gateway;
    std::optional<group_list> d_groups;
    dii_map d_diis;
    /// Those that count for nothing until they are heard again.
    dii_map d_doubted;
    std::map<std::uint32_t, std::uint8_t> d_cancelled;
    bool d_changed = false;
    std::uint64_t d_clock = 0, d_last_gap = 0, d_last_block = 0;
    /// DIIs that were last heard before this may be of another edition. 0 if none are.
    std::uint64_t d_doubted_before = 0;
};

} // namespace gr::datacast::dsmcc
