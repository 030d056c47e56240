// SPDX-License-Identifier: GPL-3.0-or-later
#include "rohc/judgement.h"

#include "rohc/transport_checksum.h"

namespace gr::datacast::rohc {
namespace {

using verdict = enum judgement::verdict;

std::optional<std::uint16_t> sum_of(const flow& flow, bytes_view packet)
{
    return transport_sum(flow.levels().back().protocol, flow.address_sum(),
                         packet.subspan(flow.transport_at()));
}

/// No change can have been missed, since each is sent `window_size` times.
bool is_in_window(std::int32_t step)
{
    return step >= 1 && step <= static_cast<std::int32_t>(window_size);
}

/// Whether an RTP packet's `sum` would be right were it 16, 32 ... packets later or
/// earlier.
bool is_other_packet(const flow& flow, const moving_fields& fields, std::uint32_t sum)
{
    const auto share = [&](std::uint32_t lost) {
        const auto ts = fields.ts + lost * flow.ts_stride;
        return ((fields.sn + lost) & 0xFFFF) + (ts >> 16) + (ts & 0xFFFF);
    };
    const auto rest = sum + 3 * 0xFFFF - share(0);
    for (std::int32_t lost = -128; lost <= 1024; lost += 16)
        if (lost != 0 && (rest + share(lost)) % 0xFFFF == 0)
            return true;
    return false;
}

/// Whether the gaps since the context's last packet had room for a whole turn of the
/// sequence bits. Each may also have cut a packet at either end.
bool may_hide_wrap(const context& context,
                   const loss_tally& losses,
                   const compressed_header& header,
                   std::size_t payload_size)
{
    const auto smallest = 1 + std::min(context.smallest_payload, payload_size);
    const auto most_lost = (losses.bytes - context.losses.bytes) / smallest +
                           2 * (losses.gaps - context.losses.gaps);
    return most_lost >> header.sn.count > 0;
}

/// The first packet behind a table that held the dynamic chain. The table may be older
/// than the packet, which matters only if fields follow the sequence number.
judgement judge_signalled(const context& context,
                          const loss_tally& losses,
                          const compressed_header& header,
                          bytes_view packet)
{
    const auto& flow = header.result();
    const bool right = has_right_checksum(flow, packet);
    const bool is_near = header.step == 0 || is_in_window(header.step);
    const bool has_long_sn = header.has_long_sn();
    const bool is_sure =
        context.losses_at_table != losses
            ? is_near && (has_long_sn || (right && flow.checksum_covers_sn()))
            : !flow.depends_on_sn() ||
                  (is_near && (header.step <= 1 || has_long_sn ||
                               (right && flow.checksum_covers_sn())));
    return { is_sure ? verdict::deliver : verdict::unproven, right };
}

} // namespace

bool has_right_checksum(const flow& flow, bytes_view packet)
{
    return sum_of(flow, packet) == right_sum;
}

judgement judge_compressed(const context& context,
                           const loss_tally& losses,
                           const compressed_header& header,
                           const moving_fields& fields,
                           bytes_view packet)
{
    if (context.state == context_state::signalled) [[unlikely]]
        return judge_signalled(context, losses, header, packet);
    const auto& flow = header.result();
    const bool is_rtp = flow.profile == profile::rtp;
    const bool in_doubt = context.losses != losses || context.has_failed;
    const bool goes_on = !in_doubt && header.step == 1;
    if (goes_on && !is_rtp) [[likely]]
        return { verdict::deliver, context.checksum_holds };

    // With no other sign of a loss, a wrong checksum is the packet's own.
    const auto sum = sum_of(flow, packet);
    const bool right = sum == right_sum;
    if (context.checksum_holds && sum && !right &&
        (!goes_on || context.has_other_reading || is_other_packet(flow, fields, *sum)))
        return { verdict::contradicted };

    bool is_sure = is_in_window(header.step);
    if (in_doubt) {
        is_sure &=
            header.has_long_sn() || (right && flow.checksum_covers_sn()) ||
            (!context.has_failed &&
             !may_hide_wrap(context, losses, header, packet.size() - flow.header_size()));
    } else {
        // Some compressors skip numbers, and then send the longer CRC.
        is_sure |=
            !flow.counts_packets() ||
            (!flow.depends_on_sn() && header.crc_bits == 7 && !header.has_long_sn());
    }
    return { is_sure ? verdict::deliver : verdict::unproven,
             is_rtp ? right : context.checksum_holds };
}

judgement judge_dynamic_chain(const context& context,
                              const loss_tally& losses,
                              const flow& flow,
                              const moving_fields& fields,
                              bytes_view packet)
{
    const auto sum = sum_of(flow, packet);
    const bool table_is_recent =
        context.tables > context.tables_when_sure && context.losses_at_table == losses;
    if (sum == right_sum || table_is_recent)
        return { verdict::deliver, sum == right_sum };

    // Another flow's number falls as near as this once in 240 times.
    constexpr std::int32_t most_behind = 16, most_ahead = 256;
    const std::int32_t step =
        flow.profile == profile::esp
            ? static_cast<std::int32_t>(fields.sn - context.fields.sn)
            : static_cast<std::int16_t>(fields.sn - context.fields.sn);
    const bool has_sn = context.state != context_state::waiting;
    const bool is_near = has_sn && step >= -most_behind && step <= most_ahead;
    const bool is_contradicted = context.checksum_holds && sum;
    const bool in_doubt =
        context.state == context_state::stopped || context.has_failed ||
        context.losses != losses ||
        (has_sn &&
         (flow.counts_packets() ? !is_in_window(step) : is_contradicted && !is_near));
    if (in_doubt && is_contradicted)
        return { verdict::contradicted };
    return { !in_doubt || is_near || context.is_given_once ? verdict::deliver
                                                           : verdict::unproven };
}

} // namespace gr::datacast::rohc
