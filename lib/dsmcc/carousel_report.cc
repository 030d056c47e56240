// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsmcc/carousel.h"

namespace gr::datacast::dsmcc {
namespace {

report group_report(const group_list::group& group)
{
    report result =
        report::fields{ { "id", to_hex(group.id, 8) }, { "size", group.size } };
    if (!group.compatibility.empty())
        result["compatibility"] = to_hex(group.compatibility);
    result.merge(to_report(parse_attributes(group.info).value_or(attributes{})));
    return result;
}

} // namespace

const char* carousel::type_name() const
{
    const auto& modules = d_store.modules();
    return d_control.gateway() ||
                   (!modules.empty() && modules.begin()->second.holds_objects())
               ? "object"
               : "data";
}

report carousel::progress() const
{
    std::uint64_t whole_modules = 0, announced = 0, received = 0;
    for (const auto& [key, module] : d_store.modules()) {
        whole_modules += module.taken;
        announced += module.refusal ? 0 : module.size;
        received += d_store.received(key);
    }
    std::uint64_t files = 0, whole_files = 0, refused = 0;
    for (const auto& one : d_listing.entries()) {
        const bool is_file = one.kind == entry::type::file;
        files += is_file;
        whole_files += is_file && one.state == entry::status::whole;
        refused += one.state == entry::status::refused;
    }
    return report::fields{ { "files", files },
                           { "whole_files", whole_files },
                           { "missing", d_listing.missing() },
                           { "refused", refused },
                           { "modules", d_store.modules().size() },
                           { "whole_modules", whole_modules },
                           { "module_bytes", announced },
                           { "received_bytes", received },
                           { "packets", d_listing.files_written() },
                           { "payload_bytes", d_listing.bytes_written() } };
}

report carousel::describe() const
{
    report result;
    result["type"] = type_name();
    result["layers"] = d_download_of.contains(0) && !d_control.has_dsi() ? 1 : 2;
    result["complete"] = is_complete();
    if (d_control.gateway())
        result["carousel_id"] = d_control.gateway()->carousel_id;
    if (d_control.groups()) {
        result["group_layout"] =
            d_control.groups()->private_data_per_group ? "ssu" : "dvb";
        result["groups"] = report::list();
        for (const auto& group : d_control.groups()->groups)
            result["groups"].push_back(group_report(group));
    }
    for (const auto& [download_id, code] : d_control.cancelled())
        result["cancelled"].push_back(
            report::fields{ { "download_id", download_id }, { "reason", code } });

    report::list modules, names;
    for (const auto& [key, module] : d_store.modules()) {
        modules
            .emplace_back(report::fields{ { "download_id", key.download_id },
                                          { "module_id", key.module_id },
                                          { "version", module.version },
                                          { "size", module.size },
                                          { "received_bytes", d_store.received(key) } })
            .merge(to_report(module.attributes));
    }
    for (const auto& one : entries())
        names.push_back(one.to_report());
    result["modules"] = std::move(modules);
    result["entries"] = std::move(names);
    return result;
}

} // namespace gr::datacast::dsmcc
