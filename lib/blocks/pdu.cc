// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/pdu.h"

#include <numeric>

namespace gr::datacast::blocks {
namespace {

std::optional<std::uint64_t> number_of(const pmt::pmt_t& value, std::uint64_t max)
{
    if (!pmt::is_uint64(value) && !(pmt::is_integer(value) && pmt::to_long(value) >= 0))
        return std::nullopt;
    const auto number = pmt::to_uint64(value);
    return number <= max ? std::optional(number) : std::nullopt;
}

template <typename Field>
bool read_number(const pmt::pmt_t& value, std::uint64_t max, Field& field)
{
    const auto number = number_of(value, max);
    if (number)
        field = *number;
    return number.has_value();
}

pmt::pmt_t byte_vector(bytes_view data)
{
    return pmt::init_u8vector(data.size(), data.data());
}

/// As pmt::dict_add, less its search for the key.
void put(pmt::pmt_t& dictionary, const pmt::pmt_t& name, const pmt::pmt_t& value)
{
    dictionary = pmt::dcons(pmt::cons(name, value), dictionary);
}

bool same_details(const packet_view& a, const packet_view& b)
{
    return a.protocol_type == b.protocol_type && a.label == b.label &&
           a.stream_id == b.stream_id && a.priority == b.priority &&
           a.timestamp_us == b.timestamp_us && a.vlan_tag == b.vlan_tag &&
           a.extensions.empty() && b.extensions.empty();
}

} // namespace

const symbols& key()
{
    static const symbols all;
    return all;
}

pmt::pmt_t make_batch(const std::vector<pmt::pmt_t>& pdus)
{
    const auto vector = pmt::make_vector(pdus.size(), pmt::PMT_NIL);
    for (std::size_t i = 0; i < pdus.size(); ++i)
        pmt::vector_set(vector, i, pdus[i]);
    return vector;
}

std::optional<bytes_view> bytes_of(const pmt::pmt_t& pdu)
{
    const auto vector = pdu->is_pair() ? pmt::cdr(pdu) : pdu;
    if (!vector->is_u8vector() && !vector->is_s8vector())
        return std::nullopt;
    std::size_t size = 0;
    const auto* data =
        static_cast<const std::uint8_t*>(pmt::uniform_vector_elements(vector, size));
    return bytes_view(data, size);
}

std::optional<label> label_of(const pmt::pmt_t& value)
{
    if (pmt::is_symbol(value))
        return label::parse(pmt::symbol_to_string(value));
    if (const auto number = number_of(value, label::broadcast().value()))
        return label::six_byte(*number);
    const auto data = value->is_pair() ? std::nullopt : bytes_of(value);
    if (!data || (data->size() != 6 && data->size() != 3 && !data->empty()))
        return std::nullopt;
    byte_reader reader(*data);
    return label::read(reader, data->size());
}

bool pdu_reader::open(const pmt::pmt_t& pdu)
{
    d_sizes = {};
    const auto data = bytes_of(pdu);
    if (!data)
        return false;
    if (const auto dictionary = pdu->is_pair() ? pmt::car(pdu) : pmt::PMT_NIL;
        dictionary != d_dictionary) {
        d_dictionary = read_dictionary(dictionary) ? dictionary : nullptr;
        if (!d_dictionary)
            return false;
    }
    d_only_size = data->size();
    const auto sizes = d_listed_sizes.value_or(std::span(&d_only_size, 1));
    if (std::accumulate(sizes.begin(), sizes.end(), std::uint64_t{}) != data->size())
        return false;
    d_pdu = pdu;
    d_data = byte_reader(*data);
    d_sizes = sizes;
    return true;
}

bool pdu_reader::read_dictionary(const pmt::pmt_t& dictionary)
{
    const auto& names = key();
    auto& packet = d_details = {};
    d_listed_sizes.reset();
    for (auto rest = dictionary; !pmt::is_null(rest); rest = pmt::cdr(rest)) {
        if (!rest->is_pair() || !pmt::car(rest)->is_pair())
            return false;
        const auto name = pmt::caar(rest), value = pmt::cdar(rest);
        bool good = true;
        if (pmt::is_null(value)) {
            continue;
        } else if (name == names.protocol_type) {
            good = read_number(value, 0xFFFF, packet.protocol_type);
        } else if (name == names.label) {
            const auto label = label_of(value);
            good = label.has_value();
            packet.label = label.value_or(packet.label);
        } else if (name == names.stream_id) {
            good = read_number(value, 0xFF, packet.stream_id);
        } else if (name == names.priority) {
            good = read_number(value, 7, packet.priority);
        } else if (name == names.timestamp_us) {
            // A time since the epoch is as good: only its place in the hour is sent.
            const auto time = number_of(value, std::numeric_limits<std::uint64_t>::max());
            good = time.has_value();
            packet.timestamp_us = time.value_or(0) % 3'600'000'000;
        } else if (name == names.vlan_tag) {
            good = read_number(value, 0xFFFF, packet.vlan_tag);
        } else if (name == names.extensions) {
            good = read_extensions(value);
        } else if (name == names.sizes && (good = value->is_u32vector())) {
            std::size_t count = 0;
            const auto* first = pmt::u32vector_elements(value, count);
            d_listed_sizes.emplace(first, count);
        }
        if (!good)
            return false;
    }
    return true;
}

bool pdu_reader::read_extensions(const pmt::pmt_t& list)
{
    const auto is_sequence = [](const pmt::pmt_t& value) {
        return value->is_vector() || value->is_tuple();
    };
    const auto item = [](const pmt::pmt_t& sequence, std::size_t index) {
        return sequence->is_vector() ? pmt::vector_ref(sequence, index)
                                     : pmt::tuple_ref(sequence, index);
    };
    if (!is_sequence(list))
        return false;
    d_extensions.clear();
    for (std::size_t i = 0; i < pmt::length(list); ++i) {
        const auto header = item(list, i);
        if (!is_sequence(header) || pmt::length(header) != 2)
            return false;
        const auto type = number_of(item(header, 0), 0xFFFF);
        const auto body = bytes_of(item(header, 1));
        if (!type || !body)
            return false;
        d_extensions.push_back({ static_cast<std::uint16_t>(*type), *body });
    }
    d_details.extensions = d_extensions;
    return true;
}

bool pdu_writer::fits(const packet_view& packet) const
{
    return d_dictionary && same_details(packet, d_details);
}

pmt::pmt_t pdu_writer::take()
{
    auto dictionary = d_dictionary;
    if (d_sizes.size() > 1)
        put(dictionary, key().sizes, pmt::init_u32vector(d_sizes.size(), d_sizes));
    auto pdu = pmt::cons(dictionary, byte_vector(d_data));
    d_data.clear();
    d_sizes.clear();
    return pdu;
}

void pdu_writer::add(const packet_view& packet)
{
    append(d_data, packet.data);
    d_sizes.push_back(packet.data.size());
    if (!fits(packet)) {
        const auto& names = key();
        d_details = packet;
        d_dictionary = pmt::make_dict();
        const auto put_number = [&](const pmt::pmt_t& name, auto field) {
            if (field)
                put(d_dictionary, name, pmt::from_long(*field));
        };
        if (!packet.extensions.empty()) {
            const auto headers = pmt::make_vector(packet.extensions.size(), pmt::PMT_NIL);
            for (std::size_t i = 0; const auto& header : packet.extensions)
                pmt::vector_set(headers, i++,
                                pmt::make_tuple(pmt::from_long(header.type),
                                                byte_vector(header.body)));
            put(d_dictionary, names.extensions, headers);
        }
        put_number(names.vlan_tag, packet.vlan_tag);
        put_number(names.timestamp_us, packet.timestamp_us);
        put_number(names.priority, packet.priority);
        put_number(names.stream_id, packet.stream_id);
        if (!packet.label.empty()) {
            // Bytes, not text: PMT never frees a symbol, and labels come from the air.
            std::uint8_t room[6];
            byte_writer writer(room);
            packet.label.write(writer);
            put(d_dictionary, names.label, byte_vector(writer.written()));
        }
        if (packet.protocol_type != protocol::unknown)
            put(d_dictionary, names.protocol_type, pmt::from_long(packet.protocol_type));
    }
}

bool read_gap(const pmt::pmt_t& value, frame_origin& origin)
{
    const bool is_count = read_number(value, UINT32_MAX, origin.gap_frames);
    origin.gap = is_count ? origin.gap_frames != 0U : pmt::is_true(value);
    return is_count || pmt::is_bool(value);
}

bool read_origin(const pmt::pmt_t& pdu, frame_origin& origin)
{
    const auto& names = key();
    bool good = true;
    for (auto rest = pdu->is_pair() ? pmt::car(pdu) : pmt::PMT_NIL;
         rest->is_pair() && pmt::car(rest)->is_pair(); rest = pmt::cdr(rest)) {
        const auto name = pmt::caar(rest), value = pmt::cdar(rest);
        if (pmt::is_null(value)) {
            continue;
        } else if (name == names.gap) {
            good &= read_gap(value, origin);
        } else if (name == names.verified) {
            origin.verified = value == pmt::PMT_T;
            good &= pmt::is_bool(value);
        } else if (name == names.guessed) {
            origin.guessed = value != pmt::PMT_F;
            good &= pmt::is_bool(value);
        }
    }
    return good;
}

pmt::pmt_t to_pmt(const frame_view& frame)
{
    auto dictionary = pmt::make_dict();
    for_each_fact(frame.origin, [&](const pmt::pmt_t& name, const pmt::pmt_t& value) {
        put(dictionary, name, value);
    });
    if (frame.stream_id)
        put(dictionary, key().stream_id, pmt::from_long(*frame.stream_id));
    if (!frame.modcod.empty())
        put(dictionary, key().modcod, pmt::mp(std::string(frame.modcod)));
    return pmt::cons(dictionary, byte_vector(frame.data));
}

pmt::pmt_t to_pmt(const report& node)
{
    const auto& value = node.value();
    if (const auto* fields = std::get_if<report::fields>(&value)) {
        auto dictionary = pmt::make_dict();
        for (auto field = fields->rbegin(); field != fields->rend(); ++field)
            put(dictionary, pmt::mp(field->name), to_pmt(field->value));
        return dictionary;
    }
    if (const auto* items = std::get_if<report::list>(&value)) {
        const auto vector = pmt::make_vector(items->size(), pmt::PMT_NIL);
        for (std::size_t i = 0; const auto& item : *items)
            pmt::vector_set(vector, i++, to_pmt(item));
        return vector;
    }
    if (const auto* number = std::get_if<std::int64_t>(&value))
        return pmt::from_long(*number);
    if (const auto* real = std::get_if<double>(&value))
        return pmt::from_double(*real);
    if (const auto* flag = std::get_if<bool>(&value))
        return pmt::from_bool(*flag);
    return pmt::mp(std::get<std::string>(value));
}

} // namespace gr::datacast::blocks
