// SPDX-License-Identifier: GPL-3.0-or-later
#include "t2/l1.h"

#include "core/bits.h"
#include "t2/codes.h"

namespace gr::datacast::t2 {
namespace {

constexpr std::size_t pre_size = 168, crc_bits = 32;

// Each layout below is written once, and is given one of these two.
struct bit_writer {
    void operator()(std::uint32_t value, unsigned width)
    {
        while (width-- > 0)
            bits.push_back(value >> width & 1);
    }
    template <typename List>
    void size(const List& list, unsigned width)
    {
        (*this)(list.size(), width);
    }

    bytes bits;
};

struct bit_reader {
    void operator()(std::uint32_t& value, unsigned width)
    {
        value = 0;
        for (const auto bit : bits.take(width))
            value = value << 1 | bit;
    }
    template <typename List>
    void size(List& list, unsigned width)
    {
        std::uint32_t count = 0;
        (*this)(count, width);
        list.resize(count);
    }

    byte_reader bits;
};

/// Figure 25.
void pre_fields(auto& io, auto& pre)
{
    io(pre.type, 8);
    io(pre.bwt_ext, 1);
    io(pre.s1, 3);
    io(pre.s2, 4);
    io(pre.l1_repetition_flag, 1);
    io(pre.guard_interval, 3);
    io(pre.papr, 4);
    io(pre.l1_mod, 4);
    io(pre.l1_cod, 2);
    io(pre.l1_fec_type, 2);
    io(pre.l1_post_size, 18);
    io(pre.l1_post_info_size, 18);
    io(pre.pilot_pattern, 4);
    io(pre.tx_id_availability, 8);
    io(pre.cell_id, 16);
    io(pre.network_id, 16);
    io(pre.t2_system_id, 16);
    io(pre.num_t2_frames, 8);
    io(pre.num_data_symbols, 12);
    io(pre.regen_flag, 3);
    io(pre.l1_post_extension, 1);
    io(pre.num_rf, 3);
    io(pre.current_rf_idx, 3);
    io(pre.t2_version, 4);
    io(pre.l1_post_scrambled, 1);
    io(pre.t2_base_lite, 1);
    io(pre.reserved, 4);
}

/// Figure 27.
void configurable_fields(auto& io, auto& post, const l1_pre& pre)
{
    io(post.sub_slices_per_frame, 15);
    io.size(post.plps, 8);
    io.size(post.auxiliary_streams, 4);
    io(post.aux_config_rfu, 8);
    for (auto& channel : post.channels) {
        io(channel.rf_idx, 3);
        io(channel.frequency, 32);
    }
    if (pre.s2 & 1) {
        io(post.fef_type, 4);
        io(post.fef_length, 22);
        io(post.fef_interval, 8);
    }
    for (auto& plp : post.plps) {
        io(plp.id, 8);
        io(plp.type, 3);
        io(plp.payload_type, 5);
        io(plp.ff_flag, 1);
        io(plp.first_rf_idx, 3);
        io(plp.first_frame_idx, 8);
        io(plp.group_id, 8);
        io(plp.cod, 3);
        io(plp.mod, 3);
        io(plp.rotation, 1);
        io(plp.fec_type, 2);
        io(plp.num_blocks_max, 10);
        io(plp.frame_interval, 8);
        io(plp.time_il_length, 8);
        io(plp.time_il_type, 1);
        io(plp.in_band_a_flag, 1);
        io(plp.in_band_b_flag, 1);
        io(plp.reserved_1, 11);
        io(plp.mode, 2);
        io(plp.static_flag, 1);
        io(plp.static_padding_flag, 1);
    }
    io(post.fef_length_msb, 2);
    io(post.reserved_2, 30);
    for (auto& stream : post.auxiliary_streams) {
        io(stream.type, 4);
        io(stream.private_conf, 28);
    }
}

/// Figure 28.
void dynamic_fields(auto& io, auto& post)
{
    io(post.frame_idx, 8);
    io(post.sub_slice_interval, 22);
    io(post.type_2_start, 22);
    io(post.l1_change_counter, 8);
    io(post.start_rf_idx, 3);
    io(post.reserved_1, 8);
    for (auto& plp : post.plps) {
        io(plp.dynamic_id, 8);
        io(plp.start, 22);
        io(plp.num_blocks, 10);
        io(plp.reserved_2, 8);
    }
    io(post.reserved_3, 8);
    for (auto& stream : post.auxiliary_streams) {
        io(stream.private_dyn_high, 24);
        io(stream.private_dyn_low, 24);
    }
}

/// Annex F. The L1-post is not whole bytes.
std::uint32_t crc_of_bits(bytes_view bits)
{
    std::uint32_t crc = 0xFFFFFFFF;
    for (const auto bit : bits)
        crc = crc << 1 ^ (crc >> 31 != bit ? 0x04C11DB7 : 0);
    return crc;
}

bytes with_crc(bit_writer& out)
{
    out(crc_of_bits(out.bits), crc_bits);
    return std::move(out.bits);
}

void append_packed(bytes& out, bytes_view bits)
{
    out.resize(out.size() + bytes_for_bits(bits.size()));
    pack_bits(bits, mutable_bytes(out).last(bytes_for_bits(bits.size())));
}

bytes take_bits(byte_reader& reader, std::size_t count)
{
    const auto packed = reader.take(bytes_for_bits(count));
    bytes bits(reader.ok() ? count : 0);
    unpack_bits(packed, bits);
    return bits;
}

} // namespace

std::string l1_plp::modcod() const
{
    return name_in(constellations(), mod) + name_in(code_rates(), cod);
}

bool l1_plp::set_modcod(std::string_view name)
{
    for (mod = 0; mod < constellations().size(); ++mod)
        for (cod = 0; cod < code_rates().size(); ++cod)
            if (modcod() == name)
                return true;
    return false;
}

bytes l1::pre_bits() const
{
    bit_writer out;
    pre_fields(out, pre);
    return with_crc(out);
}

bytes l1::post_bits() const
{
    bit_writer out;
    configurable_fields(out, post, pre);
    dynamic_fields(out, post);
    append(out.bits, post.extension);
    return with_crc(out);
}

bytes l1::to_t2mi() const
{
    bit_writer fixed, configurable, dynamic;
    pre_fields(fixed, pre);
    configurable_fields(configurable, post, pre);
    dynamic_fields(dynamic, post);
    bytes out;
    append_packed(out, fixed.bits);
    for (const bytes_view part :
         { bytes_view(configurable.bits), bytes_view(dynamic.bits),
           bytes_view(post.extension) }) {
        append_number(out, part.size(), 2);
        append_packed(out, part);
    }
    return out;
}

std::optional<l1> l1::from_t2mi(bytes_view data)
{
    byte_reader reader(data);
    const auto fixed = take_bits(reader, pre_size);
    const auto configurable = take_bits(reader, reader.u16());
    const auto dynamic = take_bits(reader, reader.u16());
    l1 all;
    all.post.extension = take_bits(reader, reader.u16());
    bit_reader parts[] = { { byte_reader(fixed) },
                           { byte_reader(configurable) },
                           { byte_reader(dynamic) } };
    pre_fields(parts[0], all.pre);
    all.post.channels.resize(all.pre.num_rf);
    configurable_fields(parts[1], all.post, all.pre);
    dynamic_fields(parts[2], all.post);
    const auto is_used_up = [](const bit_reader& part) {
        return part.bits.ok() && part.bits.empty();
    };
    return reader.ok() && std::ranges::all_of(parts, is_used_up)
               ? std::optional(std::move(all))
               : std::nullopt;
}

report l1::describe() const
{
    const bool is_lite = pre.s1 >= 3;
    // Table 19(a).
    const text_list sizes{ "2k",  "8k",  "4k", is_lite ? "16k" : "1k",
                           "16k", "32k", "8k", "32k" };
    report out = report::fields{
        { "stream_types", name_in({ "ts", "generic", "both" }, pre.type) },
        { "version", name_in({ "1.1.1", "1.2.1", "1.3.1" }, pre.t2_version) },
        { "t2_lite", is_lite },
        { "miso", pre.s1 == 1 || pre.s1 == 4 },
        { "fft_size", sizes[pre.s2 >> 1] },
        { "extended_carriers", pre.bwt_ext != 0 },
        { "guard_interval", name_in(guard_intervals(), pre.guard_interval) },
        { "pilot_pattern", name_in(pilot_patterns(), pre.pilot_pattern) },
        { "data_symbols", pre.num_data_symbols },
        { "frames_in_superframe", pre.num_t2_frames },
        { "l1_modulation", name_in(l1_modulations(), pre.l1_mod) },
        { "network_id", pre.network_id },
        { "system_id", pre.t2_system_id },
        { "cell_id", pre.cell_id }
    };
    for (const auto& plp : post.plps)
        out["plps"].push_back(report::fields{
            { "stream_id", plp.id },
            { "type", name_in({ "common", "data 1", "data 2" }, plp.type) },
            { "payload", name_in({ "gfps", "gcs", "gse", "ts" }, plp.payload_type) },
            { "mode", name_in({ "unspecified", "normal", "hem" }, plp.mode) },
            { "modcod", plp.modcod() },
            { "frame", name_in({ "short", "normal" }, plp.fec_type) },
            { "rotation", plp.rotation != 0 },
            { "most_fec_blocks", plp.num_blocks_max },
            { plp.time_il_type ? "ti_frames" : "ti_blocks", plp.time_il_length } });
    return out;
}

} // namespace gr::datacast::t2
