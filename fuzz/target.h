// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "input.h"

/// What the fuzz targets share. docs/fuzzing.md says how to run and add them.
namespace gr::datacast::fuzz {

struct target {
    const char* name;
    std::vector<input> (*seeds)();
    /// Returns how many packets, tables or values came out. Every seed must give some.
    std::size_t (*run)(input& given);
};

struct registration {
    explicit registration(const target& entry);
};

/// Makes a finding of a broken promise.
void require(bool holds, const char* promise);
/// Whether `action` gets by without a config_error.
bool refuses_nothing(const std::function<void()>& action);

/// Reads every byte of a view, so that ASan checks it.
void touch(bytes_view data);
/// Renders the report in both forms, and checks that the text is safe for a terminal.
void render(const report& found);

/// Pushes each part, pauses at each empty one, finishes, and checks the counters against
/// what came out. Returns the number of packets.
std::size_t drive(link_decoder& decoder, const byte_list& parts);

/// The frames that `encoder` makes of `packets`.
byte_list frames_of(link_encoder&& encoder,
                    const byte_list& packets,
                    std::uint16_t protocol_type = protocol::unknown);
/// The parts, less what goes beyond libFuzzer's usual 4 kB. One longer seed would let
/// every input of its target grow as long, and finding frames in it is slow.
byte_list shortened(byte_list parts);
/// A few UDP packets of both IP versions, unicast and multicast, about 1.5 kB in all.
byte_list sample_packets();
/// A flow that a receiver can tell from damage: its checksums hold, and its IP
/// identification counts.
byte_list steady_flow(std::size_t count, std::size_t payload_size);
/// A part for each line.
byte_list lines_of(std::string_view text);

/// Makes the last four bytes the CRC-32 of those before.
void repair_crc32(mutable_bytes data);
/// Sets section_length and the CRC of a section that fills `section`.
void repair_section(mutable_bytes section);
/// Sets the CRC-8 of the BBHEADER that starts `frame`, and the data field's CRC-32 if it
/// announces one. The low bit of the old CRC-8's error says which mode is kept.
void repair_bbframe(mutable_bytes frame);
/// Sets the lengths and checksums of an IP packet that fills `packet`, and of UDP in it.
void repair_ip(mutable_bytes packet);

} // namespace gr::datacast::fuzz
