// SPDX-License-Identifier: GPL-3.0-or-later
// The configuration of every codec. The mode chooses the codec, and each part is a line
// of NAME=VALUE or a whole JSON file. Nothing is opened.
#include "s2/synchronizer.h"
#include "s2/tally.h"
#include "target.h"
#include "testing/carousel.h"
#include <gnuradio/datacast/alp/codec.h>
#include <gnuradio/datacast/bbframe/packer.h>
#include <gnuradio/datacast/gse/decoder.h>
#include <gnuradio/datacast/gse/encoder.h>
#include <gnuradio/datacast/mpe/codec.h>
#include <gnuradio/datacast/stream/codec.h>
#include <gnuradio/datacast/tlv/codec.h>
#include <gnuradio/datacast/ule/codec.h>

namespace gr::datacast::fuzz {
namespace {

template <typename Config>
Config configuration_in(const byte_list& parts)
{
    Config config;
    option_set options(config);
    for (const auto& part : parts) {
        const std::string text(part.begin(), part.end());
        if (const auto equals = text.find('='); equals < text.find('"')) {
            options.set(text.substr(0, equals), text.substr(equals + 1));
        } else if (!text.empty()) {
            json_option(text, "link");
            options.set_from_json(text);
        }
    }
    // A service of this type would read a folder, whatever its name came to be.
    if constexpr (requires { config.multiplex; })
        std::erase_if(config.multiplex.service, [](const std::string& entry) {
            return entry.find("carousel") != std::string::npos;
        });
    return config;
}

/// A configuration that was accepted must also work.
void send_one(link_encoder&& encoder)
{
    static const auto packet = testing::udp_packet(100, "239.1.2.3");
    require(refuses_nothing([&] {
                encoder.push({ packet }, {});
                for (int i = 0; i < 2; ++i)
                    if (const auto frame = encoder.pull(demand::flush, {}))
                        touch(frame->data);
            }),
            "a bad configuration is refused at once");
}

template <typename Codec, typename Config>
void configure(const byte_list& parts)
{
    Codec codec(configuration_in<Config>(parts));
    if constexpr (std::derived_from<Codec, link_encoder>)
        send_one(std::move(codec));
}

void configure_carousel(const byte_list& parts)
{
    send_one(dsmcc::encoder(configuration_in<dsmcc::encoder_config>(parts),
                            testing::carousels::tree_of({ { "a", "text" } })));
}

void configure_receiver(const byte_list& parts)
{
    struct with_rates : s2::receiver_config {
        double sample_rate = 1e6, symbol_rate = 0;

        void describe(option_set& options)
        {
            receiver_config::describe(options);
            options.real("sample_rate", sample_rate, -1e300, 1e300, "");
            options.real("symbol_rate", symbol_rate, -1e300, 1e300, "");
        }
    };
    counters drops;
    const auto config = configuration_in<with_rates>(parts);
    const s2::tally tally(config, drops);
    const s2::synchronizer synchronizer(config.sample_rate, config.symbol_rate, config,
                                        drops);
}

void configure_folders(const byte_list& parts)
{
    struct both : dsmcc::folder_source_config, dsmcc::folder_sink_config {
        void describe(option_set& options)
        {
            folder_source_config::describe(options);
            folder_sink_config::describe(options);
        }
    };
    configuration_in<both>(parts);
}

struct configurable {
    /// Throws config_error.
    void (*configure)(const byte_list& parts);
    text_list samples;
};

const configurable configurables[] = {
    { configure<gse::encoder, gse::encoder_config>,
      { "modcod=8psk3/4\nframe=short\nhem=true\nlabel_for=192.0.2.0/24=00:00:07\n"
        "max_delay_ms=5\ntimestamps=true\npdu_concat_bytes=500",
        "standard=t2\nframe=short\ncontainer=t2mi\nfft_size=8k\nguard_interval=1/8\n"
        "bandwidth=7\nsignalling=true\nphy=frequency_mhz=500",
        "compress=true\nrtp_port=5004\nsignalling=true\nplatform_name=x\n"
        "phy=frequency_mhz=11000,symbol_rate=1e6,gold_code=1\n"
        "announce=target=239.0.0.0/8,uri=a:b,descriptor=0c04656e6741",
        R"({"version": 1, "modcod_for": {"02:00:00:00:00:07": "8psk3/4"}, )"
        R"("modcods": ["qpsk1/2", "8psk3/4"], "link": "gse"})",
        R"({"version": 1, "stream_id_for": {"00:00:07": 1, "00:00:08": 2}, )"
        R"("shares": {"1": 3}, "priority_for": {"46": 7}, "weights": {"1": 2}})" } },
    { configure<gse::decoder, gse::decoder_config>,
      { "label=multicast,00:00:07\nstream_id=1,2\nprotocol_types=0x800\nopaque_types=9\n"
        "mandatory_extensions=0x90=2\nprefix_bytes=3\nresolve=239.1.2.3@192.0.2.1",
        R"({"version": 1, "lite": true, "pid": null, "memory_limit": 1e6, "label": []})" } },
    { configure<tlv::encoder, tlv::encoder_config>,
      { "service=id=1,source=192.0.2.1,destination=239.0.0.0/8,private_data=aa\n"
        "network_name=x\nnetwork_descriptor=0xFE:08\nbit_rate=1e6",
        R"({"version": 1, "tlv_stream": [{"id": 1, "frequency_mhz": 12034.36, )"
        R"("orbital_position": -30, "polarization": "left", "symbol_rate": 3e7, )"
        R"("descriptor": ["1:aa"]}]})" } },
    { configure<tlv::decoder, tlv::decoder_config>,
      { "service_id=1,2\ngroup=192.0.2.1@239.0.0.0/8\ncontext_id=1" } },
    { configure<alp::encoder, alp::encoder_config>,
      { "code_rate=9/15\nheader_extension=1:aabb\nextended_types=0x86DD\n"
        "stream_id_for=239.0.0.0/"
        "8=1\nflow=destination=239.0.0.1,destination_port=1,plp=2",
        "container=bare\ncompress=true\nadaptation_mode=3" } },
    { configure<alp::decoder, alp::decoder_config>,
      { "stream_id=1,none\nouter_code=crc\ncode_rate=2/15\ncontainer=bits" } },
    { configure<mpe::encoder, mpe::encoder_config>,
      { "bit_rate=1000000\nleak_rate=800000\nservice=type=ule,pid=0x200\neit=true\n"
        "service_name=Имя\nlabel=02:00:00:00:00:07",
        "platform_id=4\nannounce=target=ff3e::1,service_id=9,component_tag=1,"
        "transport_stream_id=2,descriptor=0c04656e6741\n"
        "announce=pid=0x100,private_data_specifier=2",
        "platform_id=4\nplatform_name=x\nannounce=target=239.0.0.0/8@192.0.2.0/24,"
        "target=10.0.0.1/255.0.0.255,target=serial:01,target=smartcard:01020304\n"
        "announce=target=02:00:00:00:00:01..02:00:00:00:00:09,system=t2,binding=vlan,"
        "target=02:00:00:00:00:00/ff:ff:ff:00:00:00,telephone=1-2-3-4-5" } },
    { configure<mpe::decoder, mpe::decoder_config>,
      { "pid=0x100,0x101\nlabel=02:00:00:00:00:07,multicast\nmac_address_range=2",
        "resolve=ff3e::1\nplatform_id=4\ncontainer=bbframe\nstream_id=1" } },
    { configure<ule::encoder, ule::encoder_config>,
      { R"({"version": 1, "service": [{"type": "mpe", "pid": 512}], "packing_ms": 1.5})" } },
    { configure<ule::decoder, ule::decoder_config>, { "label=multicast\npid=32" } },
    { configure<stream::encoder, stream::encoder_config>,
      { "profile=synchronous\noutput_rate=800000\nbit_rate=1000000" } },
    { configure<stream::decoder, stream::decoder_config>, { "pipe=true\npid=0x100" } },
    { configure<bbframe::packer, bbframe::packer_config>,
      { "modcod=16apsk3/4\ncontainer=l3\nrolloff=0.2\npilots=true" } },
    { configure<bbframe::unpacker, bbframe::unpacker_config>,
      { "container=prefix\nprefix_bytes=7\npayload=bytes" } },
    { configure_carousel,
      { "initial_object=a\nstream=path=tv,association_tag=2,service_id=3,"
        "transport_stream_id=4,original_network_id=5",
        "reference=path=far,carousel_id=2,service_id=3,transport_stream_id=4,"
        "original_network_id=5",
        "carousel=data\ngroup_layout=ssu\ngroup_info=x\nsubgroup=1\ncompatibility="
        "0000" } },
    { configure<dsmcc::decoder, dsmcc::decoder_config>,
      { "max_depth=3\nmax_entries=10\nmemory_limit=2000000" } },
    { configure_folders, { "watch_ms=100\nmirror=true" } },
    { configure_receiver,
      { "modcods=qpsk1/2,8psk3/4\nframe=short\ncarrier_offset=-1e3",
        "sample_rate=2e6\nsymbol_rate=1e6" } },
};

std::size_t run_options(input& given)
try {
    configurables[given.bits(0, 5) % std::size(configurables)].configure(given.parts);
    return 1;
} catch (const config_error&) {
    return 0;
}

std::vector<input> option_seeds()
{
    std::vector<input> seeds;
    for (std::uint16_t mode = 0; mode < std::size(configurables); ++mode)
        for (const auto& sample : configurables[mode].samples)
            seeds.push_back({ mode, lines_of(sample) });
    return seeds;
}

const registration options_target({ "options", option_seeds, run_options });

} // namespace
} // namespace gr::datacast::fuzz
