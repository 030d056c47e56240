// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/bytes.h>
#include <gnuradio/datacast/core/report.h>

#include <optional>

/// L1 signalling (EN 302 755, 7.2), under the standard's names. Bit strings have one bit
/// in each byte.
namespace gr::datacast::t2 {

/// Table 31.
enum payload_type : std::uint32_t { gfps, gcs, gse, ts };
/// Table 35.
enum plp_mode : std::uint32_t { unspecified, normal_mode, high_efficiency_mode };

struct l1_pre {
    std::uint32_t type = 0, bwt_ext = 0, s1 = 0, s2 = 0, l1_repetition_flag = 0,
                  guard_interval = 0, papr = 0, l1_mod = 0, l1_cod = 0, l1_fec_type = 0,
                  l1_post_size = 0, l1_post_info_size = 0, pilot_pattern = 0,
                  tx_id_availability = 0, cell_id = 0, network_id = 0, t2_system_id = 0,
                  num_t2_frames = 0, num_data_symbols = 0, regen_flag = 0,
                  l1_post_extension = 0, num_rf = 0, current_rf_idx = 0, t2_version = 0,
                  l1_post_scrambled = 0, t2_base_lite = 0, reserved = 0;
};

struct l1_plp {
    // Configurable.
    std::uint32_t id = 0, type = 0, payload_type = 0, ff_flag = 0, first_rf_idx = 0,
                  first_frame_idx = 0, group_id = 0, cod = 0, mod = 0, rotation = 0,
                  fec_type = 0, num_blocks_max = 0, frame_interval = 0,
                  time_il_length = 0, time_il_type = 0, in_band_a_flag = 0,
                  in_band_b_flag = 0, reserved_1 = 0, mode = 0, static_flag = 0,
                  static_padding_flag = 0;
    // Dynamic.
    std::uint32_t dynamic_id = 0, start = 0, num_blocks = 0, reserved_2 = 0;

    /// Such as "16qam2/3".
    std::string modcod() const;
    /// Returns false if the name is none of DVB-T2's.
    bool set_modcod(std::string_view name);
};

struct l1_post {
    struct channel {
        std::uint32_t rf_idx = 0, frequency = 0;
    };
    struct auxiliary_stream {
        std::uint32_t type = 0, private_conf = 0, private_dyn_high = 0,
                      private_dyn_low = 0;
    };

    // Configurable.
    std::uint32_t sub_slices_per_frame = 1, aux_config_rfu = 0, fef_type = 0,
                  fef_length = 0, fef_interval = 0, fef_length_msb = 0, reserved_2 = 0;
    // Dynamic.
    std::uint32_t frame_idx = 0, sub_slice_interval = 0, type_2_start = 0,
                  l1_change_counter = 0, start_rf_idx = 0, reserved_1 = 0, reserved_3 = 0;
    std::vector<channel> channels;
    std::vector<l1_plp> plps;
    std::vector<auxiliary_stream> auxiliary_streams;
    bytes extension;
};

/// The signalling of one T2 frame.
struct l1 {
    l1_pre pre;
    l1_post post;

    /// As P2 symbols carry them, each with its CRC-32. L1 repetition is not written.
    bytes pre_bits() const;
    bytes post_bits() const;

    /// As T2-MI carries them: L1-current_data (TS 102 773, 5.2.4).
    bytes to_t2mi() const;
    static std::optional<l1> from_t2mi(bytes_view data);

    report describe() const;
};

} // namespace gr::datacast::t2
