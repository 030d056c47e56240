// SPDX-License-Identifier: GPL-3.0-or-later
#include "alp/rdt.h"

#include "alp/header.h"
#include "alp/lmt.h"
#include "rohc/flow.h"

namespace gr::datacast::alp {
namespace {
constexpr unsigned has_static_chain = 1, has_dynamic_chain = 2;
/// A/330 has large CIDs of one byte only.
constexpr std::size_t most_rdt_contexts = 128;

/// The size of the chain that starts `data`, or 0.
template <typename Read>
std::size_t size_read(bytes_view data, Read read)
{
    byte_reader reader(data);
    return read(reader) ? data.size() - reader.remaining() : 0;
}
} // namespace

bool rdt::read(bytes_view table)
{
    byte_reader reader(table);
    const auto start = reader.u32();
    plp = start >> 26;
    max_cid = start >> 18;
    adaptation_mode = (start >> 16 & 3) + 1;
    const auto chains = start >> 14 & 3;
    contexts.clear();
    for (auto left = start & 0xFF; left > 0 && reader.ok(); --left) {
        auto& context = contexts.emplace_back();
        context.id = reader.u8();
        context.profile = static_cast<rohc::profile>(reader.u8());
        const std::size_t length = chains == 0 ? 0 : reader.u8();
        if (chains != (has_static_chain | has_dynamic_chain)) {
            (chains == has_static_chain ? context.static_chain : context.dynamic_chain) =
                reader.take(length);
            continue;
        }
        // The standard's length is that of the static chain; receivers take it for both.
        static const rohc::list_memories no_lists(rohc::max_ip_headers + 1);
        rohc::flow flow;
        rohc::moving_fields fields;
        context.static_chain =
            reader.take(size_read(reader.rest(), [&](byte_reader& from) {
                return flow.read_static_chain(from, context.profile);
            }));
        const auto size = context.static_chain.size();
        if (size == 0 || length < size)
            return false;
        context.dynamic_chain = reader.take(
            length > size ? length - size
                          : size_read(reader.rest(), [&](byte_reader& from) {
                                return flow.read_dynamic_chain(from, no_lists, fields);
                            }));
    }
    return reader.ok();
}

report rdt::describe() const
{
    report::list rows;
    for (const auto& context : contexts) {
        auto& row = rows.emplace_back(
            report::fields{ { "context_id", context.id },
                            { "profile", static_cast<int>(context.profile) } });
        if (!context.static_chain.empty())
            row["static_chain"] = to_hex(context.static_chain);
        if (!context.dynamic_chain.empty())
            row["dynamic_chain"] = to_hex(context.dynamic_chain);
    }
    return report::fields{ { "plp", plp },
                           { "max_cid", max_cid },
                           { "adaptation_mode", adaptation_mode },
                           { "contexts", rows } };
}

rdt_sender::rdt_sender(const encoder_config& config)
    : compressor(
          config.compression,
          { .adaptation = static_cast<rohc::adaptation>(config.adaptation_mode - 1),
            .udp_only = true }),
      d_plp(config.plp),
      d_mode(config.adaptation_mode)
{
    if (config.compression.contexts > most_rdt_contexts)
        throw config_error("contexts", "ALP has at most 128");
}

bytes_view rdt_sender::table()
{
    const auto contexts = compressor.contexts();
    const unsigned chains = d_mode == 1   ? 0
                            : d_mode == 2 ? has_static_chain
                                          : has_static_chain | has_dynamic_chain;
    d_last.swap(d_table);
    d_table = { rdt_type, 0xFF, 0xFF, d_version, 0x0F };
    append_number(d_table,
                  std::uint32_t{ d_plp } << 26 | compressor.max_cid() << 18 |
                      (d_mode - 1) << 16 | chains << 14 | 0x3F00 | contexts.size(),
                  4);
    for (const auto& context : contexts) {
        append_number(d_table, context.id << 8 | static_cast<unsigned>(context.profile),
                      2);
        if (chains == 0)
            continue;
        d_table.push_back(context.static_chain.size() + context.dynamic_chain.size());
        append(d_table, context.static_chain);
        append(d_table, context.dynamic_chain);
    }
    if (!d_last.empty() && d_table != d_last)
        d_table[3] = ++d_version;
    return d_table;
}

} // namespace gr::datacast::alp
