// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsmcc/ior.h"

#include "core/text.h"
#include "dsmcc/fields.h"

namespace gr::datacast::dsmcc {
namespace {

constexpr std::uint32_t biop_profile = 0x49534F06, lite_options_profile = 0x49534F05;
constexpr std::uint32_t object_location_tag = 0x49534F50, conn_binder_tag = 0x49534F40,
                        service_location_tag = 0x49534F46;
/// specifierType 1, an IEEE OUI, and the OUI of DVB.
constexpr std::uint32_t dvb_specifier = 0x0100015A;

/// In the order of object_kind.
constexpr struct {
    std::string_view alias, name;
} kind_names[] = { { "fil", "DSM::File" },
                   { "dir", "DSM::Directory" },
                   { "srg", "DSM::ServiceGateway" },
                   { "str", "DSM::Stream" },
                   { "ste", "BIOP::StreamEvent" } };

/// The data of the next component of a profile, or none if it has another tag.
bytes_view read_component(byte_reader& profile, std::uint32_t tag)
{
    const bool expected = profile.u32() == tag;
    const auto data = profile.take(profile.u8());
    return expected ? data : bytes_view{};
}

tap_view read_tap(byte_reader& reader)
{
    reader.skip(2); // id
    return { reader.u16(), reader.u16(), reader.take(reader.u8()) };
}

std::optional<object_location> read_object_location(byte_reader& profile)
{
    byte_reader object(read_component(profile, object_location_tag));
    object_location result{ object.u32(), object.u16() };
    object.skip(2); // version
    result.key = to_bytes(object.take(object.u8()));

    byte_reader binder(read_component(profile, conn_binder_tag));
    const auto tap = read_first_tap(binder);
    if (!object.ok() || !binder.ok() || !tap)
        return std::nullopt;
    result.association_tag = tap->association_tag;
    byte_reader selector(tap->selector);
    selector.skip(2);
    result.transaction_id = selector.u32();
    result.timeout_us = selector.u32();
    return result;
}

std::optional<service_location> read_service_location(byte_reader& profile)
{
    byte_reader service(read_component(profile, service_location_tag));
    const auto address = parse_nsap_address(service.take(service.u8()));
    std::vector<std::string> names;
    for (auto left = service.u32(); left > 0 && service.ok(); --left) {
        names.push_back(to_text(service.take(service.u32())));
        service.skip(service.u32()); // kind
    }
    if (!address || !service.ok())
        return std::nullopt;
    return service_location{ *address, join(names, "/") };
}

void append_component(bytes& profile, std::uint32_t tag, bytes_view data)
{
    append_number(profile, tag, 4);
    append_sized(profile, 1, data);
}

bytes build_profile(const object_location& location)
{
    bytes object, selector, binder, profile{ 0, 2 };
    append_number(object, location.carousel_id, 4);
    append_number(object, location.module_id, 2);
    append_number(object, 0x0100, 2); // version
    append_sized(object, 1, location.key);
    append_component(profile, object_location_tag, object);

    append_number(selector, 1, 2); // MessageSelector
    append_number(selector, location.transaction_id, 4);
    append_number(selector, location.timeout_us, 4);
    append_taps(binder,
                { { tap::delivery_parameters, location.association_tag, selector } });
    append_component(profile, conn_binder_tag, binder);
    return profile;
}

bytes build_profile(const service_location& location, object_kind kind)
{
    bytes service, profile{ 0, 1 };
    append_sized(service, 1, build(location.address));
    auto names = split(location.path, "/");
    std::erase(names, "");
    append_number(service, names.size(), 4);
    for (const auto& name : names) {
        append_string(service, 4, std::string(name));
        append_string(service, 4,
                      alias(&name == &names.back() ? kind : object_kind::directory));
    }
    append_number(service, 0, 4); // initial context
    append_component(profile, service_location_tag, service);
    return profile;
}

/// The type and the first profile of an IOR.
struct ior_frame {
    bytes_view type_id;
    std::uint32_t tag = 0;
    bytes_view profile;
};

ior_frame read_ior_frame(byte_reader& reader)
{
    ior_frame frame{ reader.take(reader.u32()) };
    reader.skip(-frame.type_id.size() % 4);
    const auto profiles = reader.u32();
    for (std::uint32_t index = 0; index < profiles && reader.ok(); ++index) {
        const auto tag = reader.u32();
        const auto profile = reader.take(reader.u32());
        if (index == 0)
            frame = { frame.type_id, tag, profile };
    }
    return frame;
}

} // namespace

object_kind parse_kind(bytes_view type_id)
{
    const auto text = without_nul(type_id);
    const auto* found = std::ranges::find_if(kind_names, [&](const auto& kind) {
        return text == kind.alias || text == kind.name;
    });
    return static_cast<object_kind>(found - kind_names);
}

std::string alias(object_kind kind)
{
    return std::string(
        kind == object_kind::unknown ? "" : kind_names[static_cast<int>(kind)].alias);
}

std::vector<tap> read_taps(byte_reader& reader)
{
    std::vector<tap> taps;
    for (auto left = reader.u8(); left > 0 && reader.ok(); --left) {
        const auto next = read_tap(reader);
        taps.push_back({ next.use, next.association_tag, to_bytes(next.selector) });
    }
    return taps;
}

std::optional<tap_view> read_first_tap(byte_reader& reader)
{
    std::optional<tap_view> first;
    for (auto left = reader.u8(); left > 0 && reader.ok(); --left)
        first = first.value_or(read_tap(reader));
    return first;
}

void append_taps(bytes& buffer, const std::vector<tap>& taps)
{
    append_number(buffer, taps.size(), 1);
    for (const auto& tap : taps) {
        append_number(buffer, 0, 2); // id
        append_number(buffer, tap.use, 2);
        append_number(buffer, tap.association_tag, 2);
        append_sized(buffer, 1, tap.selector);
    }
}

std::optional<nsap_address> parse_nsap_address(bytes_view data)
{
    byte_reader reader(data);
    const auto afi_and_type = reader.u16();
    const auto carousel_id = reader.u32();
    reader.skip(4); // specifier
    const nsap_address address{ carousel_id, reader.u16(), reader.u16(), reader.u16() };
    reader.skip(4);
    return reader.ok() && afi_and_type == 0 ? std::optional(address) : std::nullopt;
}

bytes build(const nsap_address& address)
{
    bytes data{ 0, 0 }; // AFI and type
    append_number(data, address.carousel_id, 4);
    append_number(data, dvb_specifier, 4);
    append_number(data, address.transport_stream_id, 2);
    append_number(data, address.original_network_id, 2);
    append_number(data, address.service_id, 2);
    append_number(data, 0xFFFFFFFF, 4);
    return data;
}

ior read_ior(byte_reader& reader)
{
    const auto frame = read_ior_frame(reader);
    ior result{ parse_kind(frame.type_id) };
    byte_reader profile(frame.profile);
    const bool big_endian = profile.u8() == 0;
    profile.skip(1); // the number of components
    if (big_endian && frame.tag == biop_profile) {
        if (auto location = read_object_location(profile))
            result.target = std::move(*location);
    } else if (big_endian && frame.tag == lite_options_profile) {
        if (auto location = read_service_location(profile))
            result.target = std::move(*location);
    }
    return result;
}

void skip_ior(byte_reader& reader) { read_ior_frame(reader); }

void append_ior(bytes& buffer, const ior& reference)
{
    append_string(buffer, 4, alias(reference.kind));
    append_number(buffer, 1, 4);
    if (const auto* object = std::get_if<object_location>(&reference.target)) {
        append_number(buffer, biop_profile, 4);
        append_sized(buffer, 4, build_profile(*object));
    } else {
        append_number(buffer, lite_options_profile, 4);
        append_sized(
            buffer, 4,
            build_profile(std::get<service_location>(reference.target), reference.kind));
    }
}

} // namespace gr::datacast::dsmcc
