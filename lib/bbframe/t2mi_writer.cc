// SPDX-License-Identifier: GPL-3.0-or-later
#include "bbframe/t2mi.h"

#include "core/crc.h"
#include "t2/codes.h"
#include "tables/descriptors.h"
#include "tables/tables.h"

namespace gr::datacast::bbframe {
namespace {

constexpr std::uint16_t t2mi_program = 1;

/// Returns how much of `data` went in.
std::size_t
append_ts_packet(ts::packet_writer& writer, bytes_view data, bool starts, bytes& out)
{
    out.resize(out.size() + ts::packet_size);
    return writer.write(mutable_bytes(out).last<ts::packet_size>(), data, starts);
}

std::size_t ts_packets_for(std::size_t payload)
{
    return (1 + t2mi_header_size + payload + crc32_size + ts::payload_size - 1) /
           ts::payload_size;
}

} // namespace

t2::frame_plan plan_t2_frame(const writer_config& config, std::size_t plps)
{
    const auto& entry = find_modcod(config.modcod, config.frame, standard::t2);
    return { config.t2_frame,
             config.network,
             { entry.name, entry.frame == frame_size::short_ },
             plps };
}

t2::plp_content content_of(const header& header)
{
    const auto payload = header.carries_gse() || header.type == stream_type::gse_hem
                             ? t2::gse
                         : header.type == stream_type::transport  ? t2::ts
                         : header.type == stream_type::continuous ? t2::gcs
                                                                  : t2::gfps;
    return { header.stream_id.value_or(0), payload, header.hem };
}

t2mi_writer::t2mi_writer(const writer_config& config,
                         t2::payload_type payload,
                         const std::vector<std::uint8_t>& streams)
    : d_config(config),
      d_payload(payload),
      d_packets(config.pid),
      d_pat(ts::pat_pid),
      d_pmt(config.pid == 0x1000 ? 0x1001 : 0x1000)
{
    for (const auto id : streams)
        d_plps.push_back({ id, payload, config.hem });
    if (config.standard == standard::t2)
        d_plan.emplace(plan_t2_frame(config, std::max<std::size_t>(d_plps.size(), 1)));
}

void t2mi_writer::write_packet(std::uint8_t type,
                               bytes_view start,
                               bytes_view rest,
                               bytes& out)
{
    // A pointer of 0, and then the packet.
    d_packet.resize(1 + t2mi_header_size + start.size() + rest.size() + crc32_size);
    byte_writer writer(mutable_bytes(d_packet).subspan(1));
    writer.u16(type << 8 | d_count++);
    writer.u16(d_superframe_idx << 12);
    writer.u16(8 * (start.size() + rest.size()));
    writer.put(start);
    writer.put(rest);
    writer.u32(crc32(writer.written()));
    for (bytes_view left = d_packet; !left.empty();)
        left = left.subspan(
            append_ts_packet(d_packets, left, left.size() == d_packet.size(), out));
}

/// 6.1.1, with the T2MI_descriptor of EN 300 468, 6.4.14.
void t2mi_writer::write_tables(bytes& out)
{
    constexpr std::uint8_t t2mi_extension = 0x11;
    const ts::program_association pat{ { { t2mi_program, d_pmt.pid() } } };
    const ts::program_map pmt{
        .streams = { { ts::stream_type::private_pes,
                       d_packets.pid(),
                       { { ts::tag::extension, { t2mi_extension, 0, 0, 0 } } } } }
    };
    const auto send = [&](ts::packet_writer& writer, std::uint8_t table_id,
                          bytes_view body) {
        auto payload = section::build(
            { .table_id = table_id, .table_id_extension = t2mi_program }, body);
        payload.insert(payload.begin(), 0);
        payload.resize(ts::payload_size, 0xFF);
        append_ts_packet(writer, payload, true, out);
    };
    send(d_pat, ts::table_id::pat, pat.bodies().front());
    send(d_pmt, ts::table_id::pmt, pmt.bodies().front());
}

void t2mi_writer::write_frame(bytes_view frame, t2::plp_content& plp, bytes& out)
{
    if (d_plan && d_blocks == 0)
        write_tables(out);
    const std::uint8_t start[] = {
        d_frame_idx, plp.id, static_cast<std::uint8_t>(plp.fec_blocks == 0 ? 0x80 : 0)
    };
    write_packet(t2mi_type::baseband_frame, start, frame, out);
    if (!d_plan)
        return;
    ++plp.fec_blocks;
    if (++d_blocks == d_plan->fec_blocks())
        end_frame(out);
}

/// 5.4
void t2mi_writer::end_frame(bytes& out)
{
    const std::uint8_t bandwidth =
        std::ranges::find(t2::bandwidths, d_config.t2_frame.bandwidth) - t2::bandwidths;
    // The null timestamp: modulators are not asked to send at the same moment (5.2.7.1).
    write_packet(t2mi_type::timestamp, { &bandwidth, 1 }, bytes(10, 0xFF), out);
    // The modulator sends its own frequency in the L1, since we do not know it.
    const std::uint8_t start[] = { d_frame_idx, 0x80 };
    write_packet(t2mi_type::l1_current, start,
                 d_plan->signalling(d_frame_idx, d_plps).to_t2mi(), out);
    for (auto& plp : d_plps)
        plp.fec_blocks = 0;
    d_blocks = 0;
    ++d_t2_frames;
    d_frame_idx = (d_frame_idx + 1) % t2::frame_plan::frames_in_superframe;
    d_superframe_idx = (d_superframe_idx + (d_frame_idx == 0)) % 16;
}

/// The list of PLPs may change only between superframes, so idle frames finish this one.
void t2mi_writer::admit(std::uint8_t plp, bytes& out)
{
    std::optional<t2::frame_plan> next;
    try {
        if (d_plan)
            next.emplace(plan_t2_frame(d_config, d_plps.size() + 1));
    } catch (const config_error&) {
        d_l1_is_full = true;
        return;
    }
    while (d_blocks > 0 || d_frame_idx > 0) {
        bytes idle(find_modcod(d_config.modcod, d_config.frame, standard::t2).kbch / 8);
        byte_writer writer(idle);
        header{ .type = d_config.hem ? stream_type::gse_hem : stream_type::continuous,
                .stream_id = d_plps[0].id,
                .sync = d_payload == t2::gse ? header::sync_gse : header::sync_private,
                .syncd = d_config.hem ? header::no_start : std::uint16_t{ 0 },
                .hem = d_config.hem }
            .write(writer);
        write_frame(idle, d_plps[0], out);
    }
    d_plan = std::move(next);
    d_plps.push_back({ plp, d_payload, d_config.hem });
}

void t2mi_writer::write(bytes_view frame, std::uint8_t plp, bytes& out)
{
    out.clear();
    const auto find = [&] {
        return std::ranges::find(d_plps, plp, &t2::plp_content::id);
    };
    if (find() == d_plps.end() && !d_l1_is_full)
        admit(plp, out);
    if (find() != d_plps.end())
        return write_frame(frame, *find(), out);
    ++d_unsignalled;
    t2::plp_content stray{ plp };
    write_frame(frame, stray, out);
}

void t2mi_writer::add_stats(report& stats) const
{
    if (!d_plan)
        return;
    const auto frame_bytes =
        find_modcod(d_config.modcod, d_config.frame, standard::t2).kbch / 8;
    const auto l1_bytes =
        d_plan
            ->signalling(
                0, std::vector<t2::plp_content>(std::max<std::size_t>(d_plps.size(), 1)))
            .to_t2mi()
            .size();
    // With the PAT, the PMT and the timestamp.
    const auto packets =
        3 + ts_packets_for(2 + l1_bytes) +
        d_plan->fec_blocks() * ts_packets_for(t2mi_frame_offset + frame_bytes);
    stats["t2_frames"] = d_t2_frames;
    stats["t2mi_bit_rate"] =
        static_cast<double>(8 * ts::packet_size * packets) / d_plan->seconds();
    if (d_unsignalled > 0)
        stats["frames_of_unsignalled_plps"] = d_unsignalled;
}

} // namespace gr::datacast::bbframe
