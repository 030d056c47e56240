// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/flow_filter.h"

#include "ip/ethernet.h"
#include <gnuradio/datacast/core/options.h>

#include <pcap/pcap.h>

namespace gr::datacast::io {

flow_filter::flow_filter(const std::string& expression)
    : d_program(std::make_unique<::bpf_program>())
{
    const std::unique_ptr<::pcap_t, void (*)(::pcap_t*)> compiler(
        ::pcap_open_dead(DLT_EN10MB, 1 << 18), ::pcap_close);
    if (::pcap_compile(compiler.get(), d_program.get(), expression.c_str(), 1,
                       PCAP_NETMASK_UNKNOWN) != 0)
        throw config_error("filter", std::string(::pcap_geterr(compiler.get())) +
                                         "; `man pcap-filter` gives the syntax");
}

flow_filter::~flow_filter() { ::pcap_freecode(d_program.get()); }

bool flow_filter::accepts(const packet_view& packet)
{
    ip::to_ethernet(packet, label::broadcast(), d_frame);
    const auto size = static_cast<std::uint32_t>(d_frame.size());
    const ::pcap_pkthdr header{ {}, size, size };
    return ::pcap_offline_filter(d_program.get(), &header, d_frame.data()) != 0;
}

} // namespace gr::datacast::io
