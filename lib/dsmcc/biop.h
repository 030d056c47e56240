// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsmcc/blob.h"
#include "dsmcc/ior.h"

/// The BIOP messages of an object carousel (TS 102 809, annex B).
namespace gr::datacast::dsmcc {

/// The moduleInfo of an object carousel's DII.
struct module_info {
    /// The first says where the module's blocks are.
    std::vector<tap> taps;
    bytes descriptors;
};

/// What a receiver needs of one. It owns nothing.
struct module_info_view {
    std::optional<tap_view> first_tap;
    bytes_view descriptors;
};

std::optional<module_info_view> parse_module_info(bytes_view data);
bytes build(const module_info& info, std::uint32_t timeout_us);

/// The gateway that a DSI's private data points at, if that is a ServiceGatewayInfo.
std::optional<object_location> parse_gateway_info(bytes_view data);
bytes build_gateway_info(const object_location& gateway);

/// One BIOP message. It owns nothing.
struct object {
    bytes_view key;
    object_kind kind = object_kind::unknown;
    bytes_view info;
    bytes_view body;
};

/// Where a message lies in its module.
struct object_place {
    std::string key;
    object_kind kind = object_kind::unknown;
    /// The offsets and sizes of its objectInfo and its body.
    std::size_t info = 0, info_size = 0, body = 0, body_size = 0;
    /// Where the next message begins.
    std::uint64_t end = 0;
};

/// The message at `offset`, of which only the head is read. Nothing if it is damaged, or
/// if its head is over 128 KiB. Throws storage_error.
std::optional<object_place> locate_object(const blob& module, std::uint64_t offset);
/// The message itself, in `spare` if the module is not in memory. Throws storage_error.
object read_object(const blob& module, const object_place& place, bytes& spare);
/// All of a message but the bytes of its body.
void append_object_head(bytes& module, const object& object, std::size_t body_size);
void append_object(bytes& module, const object& object);

/// Throws storage_error.
std::optional<blob> file_content(const blob& module, const object_place& file);
/// A File message, less the content that ends it.
void append_file_head(bytes& module, bytes_view key, std::uint64_t content_size);
/// The size of that, less the key.
inline constexpr std::size_t file_overhead = 40;

struct binding {
    std::string name;
    ior reference;
    /// Of a file; 0 if it is not given.
    std::uint64_t size = 0;
};

/// Shows each binding to `take`, since all together may need many times the memory of
/// their bytes. False, after the good ones, if the directory is damaged. Without `take`,
/// it only tells that, and is quicker.
bool read_bindings(const object& directory,
                   const std::function<void(const binding&)>& take);
/// The body of a directory or gateway, of at most 65535 bindings.
bytes build(const std::vector<binding>& bindings);

/// A Stream or a StreamEvent.
struct stream_object {
    struct event {
        std::string name;
        std::uint16_t id = 0;
    };

    std::string description;
    std::uint32_t seconds = 0;
    bool audio = false, video = false, data = false;
    std::vector<tap> taps;
    std::vector<event> events;
};

std::optional<stream_object> parse_stream(const object& stream);
/// Appends a Stream message, which has no events.
void append_stream(bytes& module, bytes_view key, const stream_object& stream);

} // namespace gr::datacast::dsmcc
