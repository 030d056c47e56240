// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/capture.h"

#include "io/gunzip.h"
#include "ip/ethernet.h"

#include <pcap/pcap.h>

namespace gr::datacast::io {
namespace {

constexpr std::uint32_t snap_length = 262144;

int dlt_of(std::uint16_t link_type)
{
    return link_type == capture_writer::raw_ip ? DLT_RAW : link_type;
}

} // namespace

bool is_capture(bytes_view first_bytes)
{
    // pcap with microseconds, nanoseconds and Kuznetzov's records, in both orders;
    // pcapng.
    constexpr std::uint32_t magic[] = { 0xA1B2C3D4,          0xD4C3B2A1, 0xA1B23C4D,
                                        0x4D3CB2A1,          0xA1B2CD34, 0x34CDB2A1,
                                        pcapng_reader::magic };
    return std::ranges::count(magic, byte_reader(first_bytes).u32()) > 0 ||
           is_gzip(first_bytes);
}

capture_reader::capture_reader(byte_input& input,
                               bytes_view head,
                               const std::string& name,
                               counters& drops)
    : d_input(&input), d_name(name), d_drops(drops), d_head(head.begin(), head.end())
{
    read_head();
    if (is_gzip(d_head)) {
        d_expanded = gunzip(input, std::exchange(d_head, {}), name);
        d_input = d_expanded.get();
        read_head();
    }
    d_unread = d_head;
    d_ended = d_head.size() < 4;
    if (byte_reader(d_head).u32() == pcapng_reader::magic) {
        d_pcapng.emplace([this](mutable_bytes buffer) { return fill_or_throw(buffer); },
                         name, drops);
        d_link_type = dlt_of(d_pcapng->first_link_type());
        return;
    }
    const auto read = [](void* self, char* buffer, std::size_t size) -> ssize_t {
        return static_cast<capture_reader*>(self)->fill(
            { reinterpret_cast<std::uint8_t*>(buffer), size });
    };
    FILE* file = ::fopencookie(this, "r", { .read = read });
    if (!file)
        throw error("cannot read " + name, errno);
    char message[PCAP_ERRBUF_SIZE] = "";
    d_pcap = ::pcap_fopen_offline(file, message);
    if (!d_pcap) {
        std::fclose(file);
        if (d_failure)
            std::rethrow_exception(d_failure);
        throw bad_capture(name + " is not a pcap or pcapng capture (" + message + ")");
    }
    d_link_type = ::pcap_datalink(d_pcap);
}

void capture_reader::read_head()
{
    for (std::optional<bytes_view> data;
         d_head.size() < 4 && (data = d_input->read()) && !data->empty();)
        append(d_head, *data);
}

capture_reader::~capture_reader()
{
    if (d_pcap)
        ::pcap_close(d_pcap);
}

std::size_t capture_reader::fill_or_throw(mutable_bytes buffer)
{
    const auto size = fill(buffer);
    if (d_failure)
        std::rethrow_exception(std::exchange(d_failure, nullptr));
    return size;
}

std::size_t capture_reader::fill(mutable_bytes buffer)
{
    try {
        if (d_unread.empty() && !d_ended)
            d_unread = d_input->read().value_or(bytes_view());
    } catch (...) {
        d_failure = std::current_exception();
    }
    d_ended = d_unread.empty();
    const auto size = std::min(buffer.size(), d_unread.size());
    std::copy_n(d_unread.begin(), size, buffer.begin());
    d_unread = d_unread.subspan(size);
    return size;
}

std::optional<capture_reader::record> capture_reader::next_record()
{
    while (d_pcapng) {
        const auto next = d_pcapng->next();
        if (!next)
            return std::nullopt;
        d_link_type = dlt_of(next->link_type);
        if (next->data.size() >= next->original_size)
            return record{ next->data, next->time };
        d_drops.count(drop::snap_length);
    }

    pcap_pkthdr* header = nullptr;
    const std::uint8_t* data = nullptr;
    int status = 0;
    while ((status = ::pcap_next_ex(d_pcap, &header, &data)) == 1) {
        // Bounded, so that a damaged time cannot overflow.
        const std::chrono::seconds seconds(static_cast<std::uint32_t>(header->ts.tv_sec));
        if (header->caplen >= header->len)
            return record{ { data, header->caplen },
                           seconds + timestamp(header->ts.tv_usec) };
        d_drops.count(drop::snap_length);
    }
    if (d_failure)
        std::rethrow_exception(std::exchange(d_failure, nullptr));
    if (status == PCAP_ERROR && !d_ended)
        throw bad_capture("cannot read " + d_name + ": " + ::pcap_geterr(d_pcap));
    if (status == PCAP_ERROR)
        d_drops.count(drop::incomplete_at_end);
    return std::nullopt;
}

bool capture_reader::holds_packets() const
{
    constexpr int known[] = { DLT_EN10MB, DLT_RAW,  DLT_IPV4,      DLT_IPV6,
                              DLT_NULL,   DLT_LOOP, DLT_LINUX_SLL, DLT_LINUX_SLL2 };
    return std::ranges::count(known, d_link_type) > 0;
}

void capture_reader::require_packets(bool bridged) const
{
    if (!d_pcapng)
        refuse_link_type(bridged);
}

void capture_reader::refuse_link_type(bool bridged) const
{
    const auto type = d_name + " has link type " +
                      ::pcap_datalink_val_to_description_or_dlt(d_link_type);
    if (!holds_packets())
        throw bad_capture(type + "; use Ethernet, raw IP, loopback or Linux cooked");
    if (bridged && d_link_type != DLT_EN10MB)
        throw bad_capture(type + "; bridging needs Ethernet");
}

std::optional<packet_view> capture_reader::unwrap(bytes_view record, bool bridged) const
{
    byte_reader reader(record);
    std::uint16_t type = 0;
    switch (d_link_type) {
    case DLT_EN10MB:
        return ip::from_ethernet(record, bridged);
    case DLT_LINUX_SLL:
        reader.skip(14);
        type = reader.u16();
        return ip::from_ethertype(type, reader.rest());
    case DLT_LINUX_SLL2:
        type = reader.u16();
        reader.skip(18);
        return ip::from_ethertype(type, reader.rest());
    case DLT_NULL:
    case DLT_LOOP:
        // The address family's value and byte order depend on who made the capture.
        reader.skip(4);
        [[fallthrough]];
    default:
        return ip::from_ip(reader.rest());
    }
}

bytes_view capture_reader::payload_of(bytes_view record) const
{
    byte_reader reader(record);
    reader.skip(d_link_type == DLT_EN10MB ? ip::ethernet_header_size : 0);
    return reader.rest();
}

std::optional<timed_packet> capture_reader::next_packet(bool bridged)
{
    while (const auto record = next_record()) {
        if (!holds_packets() || (bridged && d_link_type != DLT_EN10MB)) {
            d_drops.count(drop::other_interface);
            continue;
        }
        d_any_usable = true;
        if (const auto packet = unwrap(record->data, bridged))
            return timed_packet{ *packet, record->time };
        const bool has_no_length =
            (byte_reader(payload_of(record->data)).u32() & 0xFF00FFFF) == 0x45000000;
        d_drops.count(has_no_length ? drop::segmentation_offload
                                    : drop::malformed_packet);
    }
    if (!d_any_usable)
        refuse_link_type(bridged);
    return std::nullopt;
}

capture_writer::capture_writer(std::unique_ptr<byte_output> output,
                               std::uint32_t link_type)
    : d_output(std::move(output))
{
    const pcap_file_header header{ 0xA1B2C3D4, PCAP_VERSION_MAJOR, PCAP_VERSION_MINOR, 0,
                                   0,          snap_length,        link_type };
    d_output->write_header(
        { reinterpret_cast<const std::uint8_t*>(&header), sizeof header });
}

void capture_writer::write_record(bytes_view data, timestamp time)
{
    const auto kept = data.first(std::min<std::size_t>(data.size(), snap_length));
    const std::uint32_t header[] = { static_cast<std::uint32_t>(time.count() / 1000000),
                                     static_cast<std::uint32_t>(time.count() % 1000000),
                                     static_cast<std::uint32_t>(kept.size()),
                                     static_cast<std::uint32_t>(data.size()) };
    d_record.resize(sizeof header);
    std::memcpy(d_record.data(), header, sizeof header);
    append(d_record, kept);
    d_output->write(d_record);
}

void capture_writer::write_packet(const packet_view& packet, timestamp time)
{
    ip::to_ethernet(packet, label::broadcast(), d_frame);
    write_record(d_frame, time);
}

} // namespace gr::datacast::io
