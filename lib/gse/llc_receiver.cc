// SPDX-License-Identifier: GPL-3.0-or-later
#include "gse/llc_receiver.h"

#include "core/text.h"
#include "demux/resolver.h"
#include "llc/descriptors.h"

namespace gr::datacast::gse {

llc_receiver::llc_receiver(const decoder_config& config,
                           rohc::receiver& compression,
                           counters& violations)
    : d_compression(compression),
      d_violations(violations),
      d_addresses(ts::parse_resolve_option(config.resolve))
{
}

void llc_receiver::take(bytes_view data)
{
    ++d_packets;
    if (!std::ranges::equal(data, d_last)) {
        d_last.assign(data.begin(), data.end());
        auto next = llc::tables::parse(data);
        d_last_is_good = next.has_value();
        if (next)
            adopt(std::move(*next));
    }
    if (!d_last_is_good)
        return d_violations.count(violation::llc_edition);
    for (const auto& context : d_contexts)
        d_compression.take(context);
}

/// A packet need not hold both tables.
void llc_receiver::adopt(llc::tables&& next)
{
    const bool has_ncd = next.ncd.has_value();
    if (d_tables && d_tables->network_id == next.network_id) {
        if (!next.lcd) {
            next.lcd = std::move(d_tables->lcd);
            next.lcd_version = d_tables->lcd_version;
        }
        if (!next.ncd) {
            next.ncd = std::move(d_tables->ncd);
            next.ncd_version = d_tables->ncd_version;
        }
    }
    d_tables = std::move(next);

    d_contexts.clear();
    const auto add_contexts = [&](const section::descriptor_list& loop) {
        for (const auto& descriptor : loop)
            if (descriptor.tag == llc::tag::rohc)
                if (const auto context = llc::parse_rohc(descriptor.body))
                    d_contexts.push_back(*context);
    };
    if (has_ncd) {
        add_contexts(d_tables->ncd->platform);
        for (const auto& entry : d_tables->ncd->entries)
            add_contexts(entry.operations);
    }

    d_chosen.reset();
    for (const auto& address : d_addresses) {
        const auto places = llc::resolve(*d_tables, *address.second.as_query());
        // A sender puts an address on the stream that matches it best.
        for (const auto& place : places)
            if (place.bits == places.front().bits &&
                place.descriptor->tag == llc::tag::link_association)
                d_chosen.set(
                    llc::link_association::parse(place.descriptor->body).stream_id &
                    0xFF);
    }
}

report llc_receiver::resolve(const ts::target& address) const
{
    if (!d_tables)
        return report::list{};
    return llc::describe_places(*d_tables, llc::resolve(*d_tables, *address.as_query()));
}

void llc_receiver::add_stats(report& stats) const
{
    if (d_packets > 0)
        stats["llc_packets"] = d_packets;
}

void llc_receiver::describe(report& found) const
{
    if (d_tables)
        found["llc"] = llc::describe_tables(*d_tables);
    if (d_packets > 0 && !d_last_is_good)
        found["llc"]["unknown_edition"] = to_hex(d_last);
    for (const auto& [text, address] : d_addresses)
        found["resolved"][text] = resolve(address);
}

} // namespace gr::datacast::gse
