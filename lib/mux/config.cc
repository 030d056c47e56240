// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/ts/config.h>

#include "tables/buffer_model.h"

namespace gr::datacast::ts {
namespace {
/// PIDs below this belong to PSI and SI.
constexpr int first_free_pid = 0x20, last_free_pid = null_pid - 1;
} // namespace

void service_config::describe(option_set& options)
{
    options.integer("pid", pid, first_free_pid, last_free_pid, "The PID of the data.");
    options.integer("service_id", service_id, 1, 0xFFFF,
                    "The program number. Streams with the same one share a PMT. By "
                    "default each has its own, from 1.");
    options.integer("pmt_pid", pmt_pid, first_free_pid, last_free_pid,
                    "The PID of the PMT; by default the first free one from 0x1000.");
    options.integer("component_tag", component_tag, 0, 255,
                    "Names the stream within its service; by default from 1.");
    options.text("service_name", service_name, "The service's name in the SDT.");
    options.integer("leak_rate", leak_rate, 0, max_model_rate,
                    "Pace the stream for a receiver that empties its buffer at this many "
                    "bit/s, and signal that. 0: no limit. Needs `bit_rate`.");
    options.integer("peak_rate", peak_rate, 0, max_model_rate,
                    "The bit/s at which the receiver empties its 512-byte transport "
                    "buffer. 0: 1.2 times `leak_rate`.");
    options.integer("buffer_bytes", buffer_bytes, packet_size, max_model_field,
                    "The size of the buffer that `leak_rate` empties.");
}

void packing_config::describe(option_set& options)
{
    options.flag("packing", packing,
                 "Let a packet start in the TS packet in which the last one ends.");
    options.real(
        "packing_ms", packing_ms, 0, 10e3,
        "Live input: the longest that a part-filled TS packet waits for another packet.");
}

void platform_config::describe(option_set& options)
{
    options.integer("platform_id", platform_id, 0, 0xFFFFFF,
                    "Send an IP/MAC Notification Table (INT) for this platform.");
    options.text("platform_name", platform_name, "The platform's name.");
    options.integer("int_pid", int_pid, first_free_pid, last_free_pid,
                    "The PID of the INT.");
    options.integer("bouquet_id", bouquet_id, 0, 0xFFFF,
                    "Link to the INT from a BAT with this id, to which the NIT defers.");
    options.list("announce", announce,
                 "Where addresses are carried, for the INT and for choosing a packet's "
                 "service: target=PREFIX or MAC (repeatable), then pid=N for a stream of "
                 "this multiplex, service_id=N,component_tag=N,transport_stream_id=N for "
                 "another, or system=s2,system_id=N,stream_id=N for a GSE stream.");
}

void multiplex_config::describe(option_set& options)
{
    options.integer(
        "bit_rate", bit_rate, 0, max_bit_rate,
        "The constant rate of the transport stream in bit/s, which null packets keep up. "
        "A modulator needs it. 0: no null packets.");
    options.list("service", service,
                 "A further service: type=mpe, ule, stream or carousel, then its "
                 "options, as in type=ule,pid=0x200.");
    options.integer(
        "frame_packets", frame_packets, 1, 348,
        "TS packets in one frame: a datagram, or what one credit stands for.");
    options.flag("psi", psi, "Send the PAT, PMT, SDT and NIT.");
    options.flag("eit", eit,
                 "Announce each data service in an EIT too, as its present event.");
    options.real("psi_ms", psi_ms, 25, 500, "The time between two PATs or PMTs.");
    options.real("si_ms", si_ms, 25, 2000, "The time between two SDTs, NITs or INTs.");
    options.integer("transport_stream_id", transport_stream_id, 0, 0xFFFF,
                    "Names the multiplex within its network.");
    options.integer("network_id", network_id, 0, 0xFFFF, "Names the network.");
    options.integer(
        "original_network_id", original_network_id, 0, 0xFFFF,
        "The network that the multiplex comes from; by default `network_id`.");
    options.text("network_name", network_name, "The network's name in the NIT.");
    options.text("provider_name", provider_name,
                 "The provider's name in the SDT and INT.");
    options.text("language", language, "The ISO 639-2 code of the names.");
    options.integer("pcr_pid", pcr_pid, first_free_pid, last_free_pid,
                    "The PID of the PCR, which is sent if a service is paced or timed.");
    platform.describe(options);
}

} // namespace gr::datacast::ts
