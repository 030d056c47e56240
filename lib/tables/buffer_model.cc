// SPDX-License-Identifier: GPL-3.0-or-later
#include "tables/buffer_model.h"

#include "tables/descriptors.h"

namespace gr::datacast::ts {

buffer_parameters buffer_parameters::from(const section::descriptor_list& descriptors)
{
    buffer_parameters result;
    if (const auto* found = section::find(descriptors, tag::maximum_bitrate))
        result.peak_rate =
            (byte_reader(found->body).u24() & max_model_field) * model_rate_step;
    if (const auto* found = section::find(descriptors, tag::smoothing_buffer)) {
        byte_reader reader(found->body);
        const auto rate = (reader.u24() & max_model_field) * model_rate_step;
        result.buffer_bytes = reader.u24() & max_model_field;
        result.leak_rate = reader.ok() ? rate : 0;
    }
    return result;
}

section::descriptor_list buffer_parameters::descriptors() const
{
    constexpr std::uint32_t reserved = 0xC00000;
    section::descriptor_list list;
    if (peak_rate != 0) {
        list.push_back({ tag::maximum_bitrate, {} });
        append_number(list.back().body, reserved | peak_rate / model_rate_step, 3);
    }
    if (leak_rate != 0) {
        list.push_back({ tag::smoothing_buffer, {} });
        append_number(list.back().body, reserved | leak_rate / model_rate_step, 3);
        append_number(list.back().body, reserved | buffer_bytes, 3);
    }
    return list;
}

buffer_model::buffer_model(const buffer_parameters& parameters)
    : d_parameters(parameters),
      d_peak((parameters.peak_rate ? parameters.peak_rate : 1.2 * parameters.leak_rate) /
             8),
      d_leak(parameters.leak_rate / 8.0)
{
}

buffer_model::fullness buffer_model::add(double start, double end, std::size_t payload)
{
    // The packet moves from one buffer to the other between these two times.
    const auto first_out = std::max(start, d_drained);
    const auto last_out = std::max(end, first_out + packet_size / d_peak);
    if (d_leak > 0) {
        const auto before = std::max(0.0, d_main - d_leak * (first_out - d_drained));
        d_main = std::max(0.0, before + static_cast<double>(payload) -
                                   d_leak * (last_out - first_out));
    }
    d_drained = last_out;
    return { (last_out - end) * d_peak, d_main };
}

bool buffer_model::admits(double start, double end) const
{
    // The margin covers the rounding of the PCRs by which a receiver measures time.
    constexpr double margin = 2;
    const auto after = buffer_model(*this).add(start, end, payload_size);
    return after.transport + margin <= transport_buffer_size &&
           (d_leak == 0 || after.main + margin <= d_parameters.buffer_bytes);
}

void buffer_model::spill(double now)
{
    d_drained = std::min(d_drained, now + transport_buffer_size / d_peak);
    d_main = std::min<double>(d_main, d_parameters.buffer_bytes);
}

std::size_t buffered_bytes(const packet& packet)
{
    auto size = packet.payload.size();
    while (size > 0 && packet.payload[size - 1] == 0xFF)
        --size;
    return size;
}

} // namespace gr::datacast::ts
