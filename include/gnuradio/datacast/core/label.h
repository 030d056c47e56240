// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/bytes.h>

#include <optional>
#include <string_view>

namespace gr::datacast {

/// A link address of six bytes, three bytes or none (TS 102 606-1, clause 5).
class label
{
public:
    constexpr label() = default;

    static constexpr label six_byte(std::uint64_t value) { return { value, 6 }; }
    static constexpr label three_byte(std::uint32_t value) { return { value, 3 }; }
    static constexpr label broadcast() { return six_byte(0xFFFFFFFFFFFF); }

    // The 3-byte bindings of table 6.
    static constexpr label vlan(std::uint16_t id) { return three_byte(id & 0xFFF); }
    static constexpr label atm(std::uint8_t vpi, std::uint16_t vci)
    {
        return three_byte(vpi << 16 | vci);
    }
    static constexpr label rcs(std::uint8_t group_id, std::uint16_t logon_id)
    {
        return three_byte(group_id << 16 | logon_id);
    }

    /// Reads a label of `size` bytes: 6, 3, or anything else for none.
    [[gnu::always_inline]] static label read(byte_reader& reader, std::size_t size)
    {
        if (size != 6)
            return size == 3 ? three_byte(reader.u24()) : label();
        // Six bytes go as four and two, which compilers turn into whole words.
        byte_reader field(reader.take(6));
        const std::uint64_t high = field.u32();
        return six_byte(high << 16 | field.u16());
    }

    /// Takes "none", six or three hexadecimal bytes joined by ':' or '-', "vlan:ID",
    /// "atm:VPI/VCI" or "rcs:GROUP/LOGON".
    static std::optional<label> parse(std::string_view text);

    constexpr std::size_t size() const { return d_key >> 48; }
    constexpr bool empty() const { return d_key == 0; }
    constexpr std::uint64_t value() const { return d_key & 0xFFFFFFFFFFFF; }
    /// True for the broadcast label too.
    constexpr bool is_multicast() const { return size() == 6 && (value() >> 40 & 1); }
    /// Six zero bytes, which may not be sent.
    constexpr bool is_forbidden() const { return *this == six_byte(0); }

    [[gnu::always_inline]] void write(byte_writer& writer) const
    {
        if (size() == 6) {
            byte_writer field(writer.take(6));
            field.u32(value() >> 16);
            field.u16(value());
        } else if (size() == 3) {
            writer.u24(value());
        }
    }

    /// "02:00:00:00:00:07", "00:00:07" or "none".
    std::string to_string() const;

    constexpr auto operator<=>(const label&) const = default;

private:
    constexpr label(std::uint64_t value, std::uint64_t size)
        : d_key(size << 48 | (value & ((std::uint64_t{ 1 } << 8 * size) - 1)))
    {
    }

    std::uint64_t d_key = 0;
};

/// Parses the value of an option. Throws config_error, also for the forbidden label.
label parse_label_option(std::string_view option, std::string_view text);

/// The labels that a receiver takes (TS 102 606-1, A.1). A packet with no label or the
/// broadcast label always passes.
class accept_list
{
public:
    /// Takes every label.
    accept_list() = default;

    /// Each entry is a label, "multicast" for every multicast label, "all", or several of
    /// these joined by commas. No entries means "all". Throws config_error.
    explicit accept_list(const std::vector<std::string>& entries);

    bool accepts(label label) const { return d_all || matches(label); }

private:
    bool matches(label label) const;

    std::vector<label> d_sorted;
    bool d_all = true;
    bool d_multicast = false;
};

/// The help text of the `label` option of every receiver.
inline constexpr const char* accept_list_help =
    "Labels to accept; 'multicast' stands for all multicast labels. Empty accepts all. "
    "Broadcast and unlabelled packets always pass.";

} // namespace gr::datacast
