// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "section/descriptor.h"
#include "ts/packet.h"
#include <gnuradio/datacast/core/link.h>
#include <gnuradio/datacast/ts/config.h>

#include <memory>
#include <utility>

namespace gr::datacast::ts {

/// What the PMT and SDT say of a stream. The multiplexer adds the stream_identifier
/// descriptor and those of the decoder model.
struct announcement {
    std::uint8_t stream_type = 0;
    /// If set, the SDT gets a data_broadcast descriptor with `selector`, and the PMT a
    /// data_broadcast_id descriptor with `id_selector`.
    std::optional<std::uint16_t> data_broadcast_id;
    bytes selector;
    bytes id_selector;
    /// For the PMT's stream loop and its first loop.
    section::descriptor_list stream_descriptors;
    section::descriptor_list program_descriptors;
    /// The stream has time stamps, so its program needs a PCR.
    bool timed = false;
    /// The bit/s of TS packets that it cannot do without.
    std::uint64_t needed_rate = 0;
    /// An INT has to announce it.
    bool carries_ip = false;
};

/// The place of one packet in the multiplex.
struct slot {
    /// demand::full while more input is sure to come, so packing may wait for it.
    demand wanted = demand::flush;
    timestamp now{};
    /// 27 MHz ticks since the multiplex began. Always 0 if it has no bit rate.
    std::uint64_t clock = 0;
};

/// The source of one PID's packets.
class service
{
public:
    /// Throws config_error.
    explicit service(const service_config& config) : d_config(checked(config)) {}
    virtual ~service() = default;

    const service_config& config() const { return d_config; }
    virtual announcement announce() const = 0;

    /// Whether there is something to send, now or at a later clock.
    virtual bool pending(const slot& slot) = 0;
    /// Called only while pending(). Returns false if the packet's time has not come.
    virtual bool write(packet_buffer out, const slot& slot) = 0;
    /// Writes as many packets as are pending and fit, and returns how many. For a service
    /// that needs no clock.
    virtual std::size_t write_run(mutable_bytes out, const slot& slot);
    /// True if pending() never ends, so that the end of other input ends the multiplex.
    virtual bool endless() const { return false; }

    // For a service that carries packets, as in link_encoder.
    virtual bool takes_packets() const { return false; }
    virtual bool push(const packet_view& /*packet*/, timestamp /*now*/) { return false; }
    virtual bool has_room() const { return true; }
    virtual std::optional<timestamp> next_deadline() const { return std::nullopt; }
    virtual void set_live(bool /*live*/) {}

    /// Integers are also summed over the multiplex.
    virtual void add_stats(report& /*stats*/) const {}

    /// For the multiplexer: whether announce_again() was called since it last asked.
    bool take_change() { return std::exchange(d_changed, false); }

protected:
    /// announce() has something new to say.
    void announce_again() { d_changed = true; }

private:
    service_config d_config;
    bool d_changed = false;
};

/// An entry of the `service` option, on its way to the service that it describes.
struct service_request {
    /// The default PID, which no earlier service has.
    std::uint16_t pid;
    /// Applies the entry to a configuration. Throws config_error.
    std::function<void(option_set&)> configure;
    counters& drops;
};

/// One static object of this class makes a kind of service known to the `service` option.
class service_type
{
public:
    using factory = std::unique_ptr<service> (*)(const service_request&);
    service_type(const char* name, factory make) noexcept;

    /// Throws config_error.
    static std::unique_ptr<service>
    create(std::string_view entry, std::uint16_t pid, counters& drops);

private:
    const char* d_name;
    factory d_make;
    const service_type* d_next;
};

/// The factory of a Service(config, drops) whose Config has a service_config `service`.
template <typename Service, typename Config>
std::unique_ptr<service> make_service(const service_request& request)
{
    Config config;
    config.service.pid = request.pid;
    option_set options(config);
    request.configure(options);
    return std::make_unique<Service>(config, request.drops);
}

} // namespace gr::datacast::ts

namespace gr::datacast::drop {
inline constexpr reason no_such_service{
    "no_such_service",
    "The packet's stream_id is not the position of a service that takes packets."
};
} // namespace gr::datacast::drop
