// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/block_base.h"

namespace gr::datacast::blocks {

struct tally {
    std::uint64_t packets = 0, payload_bytes = 0;

    void add(const packet_view& packet)
    {
        ++packets;
        payload_bytes += packet.data.size();
    }
    report to_report() const
    {
        return report::fields{ { "packets", packets },
                               { "payload_bytes", payload_bytes } };
    }
};

/// A block with the input port `pdus`.
class packet_reader : public block_base
{
protected:
    explicit packet_reader(double stats_interval_ms) : block_base(stats_interval_ms)
    {
        add_input(key().pdus, [this](const pmt::pmt_t& message) {
            const lock guard(d_mutex);
            for_each_pdu(message, [&](const pmt::pmt_t& pdu) {
                if (!d_reader.open(pdu))
                    return d_drops.count(drop::malformed_pdu);
                const auto before = d_taken.packets;
                while (d_reader.has_next())
                    take(d_reader.next());
                if (d_taken.packets > before)
                    took(pdu);
            });
            end_message(message);
        });
    }

    /// These are called with d_mutex held.
    virtual void take(packet_view packet) = 0;
    /// Some packet of this PDU went into d_taken.
    virtual void took(const pmt::pmt_t&) {}
    virtual void end_message(const pmt::pmt_t&) {}
    report collect_stats() const override { return d_taken.to_report(); }

    tally d_taken;

private:
    pdu_reader d_reader;
};

/// The same with the output port `pdus`, for each PDU whose packets go into d_taken. They
/// must be told by what they share, such as their label.
class packet_filter : public packet_reader
{
public:
    bool start() override
    {
        d_out.connect();
        return packet_reader::start();
    }

    bool has_room() const override { return d_out.readers_have_room(); }

protected:
    explicit packet_filter(double stats_interval_ms)
        : packet_reader(stats_interval_ms), d_out(*this, key().pdus)
    {
    }

    outlet d_out;

private:
    void took(const pmt::pmt_t& pdu) override { d_passed.push_back(pdu); }

    /// A batch stays a batch.
    void end_message(const pmt::pmt_t& message) override
    {
        if (!d_passed.empty())
            message_port_pub(key().pdus,
                             message->is_vector() ? make_batch(d_passed) : message);
        d_passed.clear();
    }

    std::vector<pmt::pmt_t> d_passed;
};

} // namespace gr::datacast::blocks
