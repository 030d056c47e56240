// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/dsmcc/config.h>

#include "dsmcc/messages.h"

namespace gr::datacast::dsmcc {

void carousel_config::describe(option_set& options)
{
    options.choice("carousel", carousel, { "object", "data" },
                   "An object carousel carries a tree of directories and files; a data "
                   "carousel, named modules.");
    options.integer(
        "cycles", cycles, 0, UINT32_MAX,
        "How often every file is sent; 0 is for ever. By default for ever, but "
        "once when `datacast carousel pack` writes to a file or pipe.");
    options.flag("compress", compress, "Compress each module that zlib makes smaller.");
    options.integer("carousel_id", carousel_id, 0, UINT32_MAX,
                    "The carousel id, and the download id of its modules.");
    options.integer("block_bytes", block_bytes, 1, max_block_size,
                    "The size of a block. Smaller ones suffer less from packet loss. A "
                    "module has at most 65536.");
    options.real("control_ms", control_ms, 1, 3600e3,
                 "The time between two sendings of the DSI and DIIs. They go at least "
                 "twice a cycle, and beyond that take at most a fifth of the stream.");
    options.integer("first_version", first_version, 0, 255,
                    "The version that modules start with. Change it when restarting with "
                    "other content, for receivers that look only at versions.");

    options.integer("module_bytes", module_bytes, 0, 1 << 16,
                    "Object carousel: let small files share modules of up to this size, "
                    "and so a version. 0 gives each file its own.");
    options.text(
        "initial_object", initial_object,
        "Object carousel: the name that the SDT gives as the one to start with.");
    options.list("stream", stream,
                 "Object carousel: a stream object, as path=NAME,association_tag=N and "
                 "optionally description and program=true. With service_id, "
                 "transport_stream_id and original_network_id it is in another service.");
    options.list("reference", reference,
                 "Object carousel: a name for something in another carousel, as "
                 "path=NAME,carousel_id=N,service_id=N,transport_stream_id=N,"
                 "original_network_id=N and optionally target=PATH and directory=true.");

    options.choice(
        "layers", layers, { "auto", "1", "2" },
        "Data carousel: one DII alone, or a DSI with a DII for each group. auto "
        "takes two if the files or the options need them.");
    options.choice("group_layout", group_layout, { "dvb", "ssu" },
                   "Data carousel: lay out and number groups as in EN 301 192, or as in "
                   "TS 102 006 (software updates).");
    options.text("group_info", group_info, "Data carousel: a text for each group.");
    options.text(
        "compatibility", compatibility,
        "Data carousel: each group's compatibilityDescriptor after its length, in "
        "hexadecimal.");
    options.integer("subgroup", subgroup, 0, (std::int64_t{ 1 } << 40) - 1,
                    "Data carousel: the subgroup tag of each group.");
    options.integer("ssu_module_type", ssu_module_type, 0, 255,
                    "Data carousel: 0 executable, 1 memory-mapped code, 2 data.");
    service.describe(options);
}

void encoder_config::describe(option_set& options)
{
    carousel_config::describe(options);
    multiplex.describe(options);
}

void decoder_config::describe(option_set& options)
{
    // An INT announces IP streams, never carousels.
    const option_set shared(input);
    for (const auto& entry : shared.options())
        if (entry.name != "resolve")
            options.add(entry);
    options.integer(
        "max_file_bytes", max_file_bytes, 0, std::int64_t{ 1 } << 40,
        "Refuse a module or file that is declared, or expands to be, larger.");
    options.integer("max_entries", max_entries, 1, 1 << 24,
                    "Refuse files and directories beyond this many.");
    options.integer("max_depth", max_depth, 1, 2048,
                    "Refuse a path of more names than this.");
}

void folder_source_config::describe(option_set& options)
{
    options.integer("watch_ms", watch_ms, 0, 86'400'000,
                    "Look for changes in the folder this often; 0 never does. By default "
                    "1000 if the carousel runs for ever, and otherwise 0.");
    options.integer("memory_limit", memory_limit, 0, std::int64_t{ 1 } << 40,
                    "Hold this many bytes of files in memory, the smallest first. The "
                    "others are read from disk in each cycle.");
}

void folder_sink_config::describe(option_set& options)
{
    options.flag(
        "mirror", mirror,
        "Delete a received file when it leaves the carousel. Nothing else in the "
        "folder is ever deleted.");
    options.integer("disk_limit", disk_limit, 1 << 20, std::int64_t{ 1 } << 40,
                    "The most disk space, in bytes, for files that are not yet whole. It "
                    "is taken on the folder's disk.");
}

} // namespace gr::datacast::dsmcc
