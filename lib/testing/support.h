// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "testing/check.h"
#include <gnuradio/datacast/core/link.h>

#include <random>

/// What the C++ tests share.
namespace gr::datacast::testing {

using byte_list = std::vector<bytes>;

/// The bytes of hexadecimal text; anything but digits is skipped.
bytes hex(std::string_view text);
bytes joined(std::initializer_list<bytes_view> parts);
bytes copy_of(bytes_view data);
/// 0, 1, 2 ... from `first`, modulo 256.
bytes counting(std::size_t size, unsigned first = 0);
bytes random_bytes(std::mt19937& random, std::size_t size);

/// CRC-32/MPEG-2 bit by bit from the polynomial, as four bytes: a check on the library's.
bytes reference_crc32(bytes_view data);

/// An IPv4 or IPv6 UDP packet of `size` bytes with good checksums. `serial` sets the
/// payload.
bytes udp_packet(std::size_t size,
                 std::string_view destination = "192.0.2.2",
                 unsigned serial = 0);

/// The size of packet `index` in the 7:4:1 mix of 40, 576 and 1500 bytes.
std::size_t imix_size(std::size_t index);

/// A file under $DATACAST_VECTORS. Nothing if the variable is not set; throws if it is
/// and the file is missing.
std::optional<bytes> read_vector(const std::string& path);

/// Keeps copies of what a decoder delivers.
class collector : public packet_sink
{
public:
    void deliver(const packet_view& packet) override;

    byte_list data;
    /// What came with each packet, less the views.
    std::vector<packet_view> details;
    std::vector<std::vector<std::pair<std::uint16_t, bytes>>> extensions;
};

/// Every frame that `encoder` gives on that demand, which may not be `always`.
std::vector<bytes>
drain(link_encoder& encoder, demand wanted = demand::flush, timestamp now = {});

/// "name=count" for each reason, sorted and joined by spaces.
std::string summary(const counters& counters);

/// The message of the config_error that `action` throws, or "accepted".
std::string refusal(const std::function<void()>& action);

} // namespace gr::datacast::testing
