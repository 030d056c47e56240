// SPDX-License-Identifier: GPL-3.0-or-later
// The baseline copies each packet from one array to another. A codec reads the same
// array, or one of frames, and each frame or packet that it gives is copied to another.
#include "measure.h"

#include <algorithm>
#include <cstdlib>
#include <iostream>

namespace gr::datacast::bench {
namespace {

/// A link whose stream goes on from pass to pass.
class codec_run
{
public:
    explicit codec_run(const codec_case& entry)
        : d_case(entry), d_encoder(entry.encoder()), d_decoder(entry.decoder())
    {
        for (std::size_t i = 0; d_packets.bytes().size() < 2'000'000; ++i)
            d_packets.add(testing::udp_packet(entry.packet_size(i), "192.0.2.2", i));
        d_copy.resize(d_packets.bytes().size());
    }

    /// A finite input, as from a file.
    void encode(benchmark::State& state)
    {
        run(state, [&] {
            d_codec.measure([&] { send(); });
            receive();
        });
    }

    /// A live input with CoDel on, as from an interface. Packets come a microsecond
    /// apart.
    void encode_live(benchmark::State& state)
    {
        d_encoder->set_live(true);
        run(state, [&] {
            d_codec.measure([&] { push_and_pull(); });
            receive();
        });
    }

    void decode(benchmark::State& state)
    {
        run(state, [&] {
            send();
            d_codec.measure([&] { receive(); });
        });
    }

private:
    template <typename Pass>
    void run(benchmark::State& state, Pass pass)
    {
        for ([[maybe_unused]] auto step : state) {
            copy();
            pass();
            check(d_received == d_packets,
                  d_case.name + (" " + testing::summary(d_decoder->drops())));
        }
        const auto size = d_packets.bytes().size();
        state.counters["gbit_s"] = d_codec.gbit_s(size);
        state.counters["memcpy_gbit_s"] = d_memcpy.gbit_s(size);
        state.counters["times_memcpy"] = d_codec.seconds() / d_memcpy.seconds();
    }

    void copy()
    {
        // The first of these brings both arrays as near to the core as they can be.
        for (int i = 0; i < 2; ++i)
            d_memcpy.measure([&] {
                d_packets.each([to = d_copy.data()](bytes_view packet) mutable {
                    std::memcpy(to, packet.data(), packet.size());
                    to += packet.size();
                });
            });
        check(std::ranges::equal(d_copy, d_packets.bytes()), "memcpy");
    }

    template <typename Give>
    void make_frames(Give give)
    {
        d_frames.clear();
        packet_view packet{ {}, protocol::ipv4, label::six_byte(0x020000000007) };
        d_packets.each([&](bytes_view data) {
            packet.data = data;
            give(packet);
        });
        while (const auto frame = d_encoder->pull(demand::flush, d_now))
            d_frames.add(frame->data);
    }

    void send()
    {
        const frame_observer take = [&](const frame_view& frame) {
            d_frames.add(frame.data);
        };
        make_frames(
            [&](const packet_view& packet) { d_encoder->send(packet, d_now, take); });
    }

    void push_and_pull()
    {
        make_frames([&](const packet_view& packet) {
            d_encoder->push(packet, ++d_now);
            while (const auto frame = d_encoder->pull(demand::full, d_now))
                d_frames.add(frame->data);
        });
    }

    void receive()
    {
        d_received.clear();
        packet_callback sink(
            [&](const packet_view& packet) { d_received.add(packet.data); });
        if (d_case.piece_bytes == 0)
            d_frames.each(
                [&](bytes_view frame) { d_case.feed(*d_decoder, frame, sink); });
        else
            for (byte_reader stream(d_frames.bytes()); !stream.empty();)
                d_case.feed(*d_decoder,
                            stream.take(std::min(stream.remaining(), d_case.piece_bytes)),
                            sink);
        d_decoder->pause(sink);
    }

    const codec_case& d_case;
    std::unique_ptr<link_encoder> d_encoder;
    std::unique_ptr<link_decoder> d_decoder;
    timestamp d_now{};
    piece_list d_packets, d_frames, d_received;
    bytes d_copy;
    best_time d_codec, d_memcpy;
};

} // namespace

void check(bool right, const std::string& what)
{
    if (right)
        return;
    std::cerr << "wrong output: " << what << "\n";
    std::exit(1);
}

registration::registration(const codec_case& entry)
{
    const auto add = [&](const char* suffix, void (codec_run::*run)(benchmark::State&)) {
        benchmark::RegisterBenchmark(
            (entry.name + std::string(suffix)).c_str(),
            [entry, run](benchmark::State& state) { (codec_run(entry).*run)(state); })
            ->Iterations(passes)
            ->Unit(benchmark::kMillisecond);
    };
    add("/encode", &codec_run::encode);
    add("/live", &codec_run::encode_live);
    add("/decode", &codec_run::decode);
}

} // namespace gr::datacast::bench
