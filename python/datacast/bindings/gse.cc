// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_binding.h"

#include "bbframe/t2mi.h"
#include "blocks/t2_blocks.h"
#include "blocks/vcm.h"
#include "core/text.h"
#include "io/descriptor.h"
#include <gnuradio/datacast/bbframe_packer.h>
#include <gnuradio/datacast/bbframe_unpacker.h>
#include <gnuradio/datacast/gse_decapsulator.h>
#include <gnuradio/datacast/gse_encapsulator.h>

namespace gr::datacast::python {
namespace {

using namespace py::literals;
using optional_constellation = std::optional<dtv::dvb_constellation_t>;

bool was_given(const text_list& given, const char* name)
{
    return std::ranges::count(given, name) > 0;
}

/// A configuration file that also serves the command line may name the carrier. It must
/// then be the one that the rest of the flowgraph is built for.
carrier
agreed(carrier ours, const bbframe::writer_config& framing, const text_list& given)
{
    const auto& entry = ours.modcod();
    if (was_given(given, "standard") && framing.standard != entry.standard)
        throw config_error("standard", "the configuration disagrees with the block's");
    if (was_given(given, "frame") && framing.frame != entry.frame)
        throw config_error("frame",
                           "the configuration disagrees with the block's framesize");
    if (!was_given(given, "modcod"))
        return ours;
    const auto& theirs =
        bbframe::find_modcod(framing.modcod, entry.frame, entry.standard);
    if (ours.constellation ? &theirs != &entry : theirs.rate != entry.rate)
        throw config_error("modcod", framing.modcod, "the block's own, " + entry.name);
    ours.constellation = py::module_::import("gnuradio.dtv")
                             .attr(std::string(theirs.constellation).c_str())
                             .cast<dtv::dvb_constellation_t>();
    return ours;
}

template <typename Block, typename Config>
auto bind_sender(py::module_& module, const char* name, const char* doc)
{
    auto type = block_class<Block, Config, bit_sender_block_config>(
        module, name, doc, { "standard", "frame", "modcod" });
    type.def(py::init([](dtv::dvb_standard_t standard, dtv::dvb_framesize_t framesize,
                         dtv::dvb_code_rate_t rate, optional_constellation constellation,
                         const py::kwargs& keywords) {
                 settings<Config, bit_sender_block_config> all(keywords);
                 const auto& config = all.template get<Config>();
                 return Block::make(agreed({ standard, framesize, rate, constellation },
                                           config.framing, all.given),
                                    config, all.template get<bit_sender_block_config>());
             }),
             "standard"_a = dtv::STANDARD_DVBS2, "framesize"_a = dtv::FECFRAME_NORMAL,
             "rate"_a = dtv::C1_2, "constellation"_a = py::none());
    type.def("set_frames_in_flight", &Block::set_frames_in_flight, "frames"_a,
             unlocked());
    return type;
}

template <typename Block, typename Config>
auto bind_receiver(py::module_& module, const char* name, const char* doc)
{
    auto type = block_class<Block, Config, receiver_block_config>(module, name, doc);
    type.def(
        py::init([](dtv::dvb_standard_t standard, dtv::dvb_framesize_t framesize,
                    std::optional<dtv::dvb_code_rate_t> rate, bool packed,
                    const py::kwargs& keywords) {
            settings<Config, receiver_block_config> all(keywords);
            auto& config = all.template get<Config>();
            if (rate)
                config.framing.kbch = carrier{ standard, framesize, *rate }.modcod().kbch;
            if (!packed)
                config.framing.container = bbframe::container::bits;
            return Block::make(config, all.template get<receiver_block_config>());
        }),
        "standard"_a = dtv::STANDARD_DVBS2, "framesize"_a = dtv::FECFRAME_NORMAL,
        "rate"_a = py::none(), "packed"_a = true);
    type.def(
        "describe",
        [](const Block& self) { return py::dict(to_python(self.describe())); },
        "The streams seen so far.");
    return type;
}

/// As dvbt2_modulator takes them.
py::dict t2_keywords(t2::frame_config frame, t2::network_config network)
{
    option_set options(frame);
    network.describe(options);
    py::dict keywords;
    for (const auto& entry : options.options())
        keywords[entry.name.c_str()] = *entry.initial;
    return keywords;
}

py::dict t2_parts(const py::kwargs& keywords)
{
    const auto config =
        settings<bbframe::writer_config>(keywords).get<bbframe::writer_config>();
    const auto plan = bbframe::plan_t2_frame(config);
    const auto blocks = blocks::make_t2_signalling(
        plan,
        bbframe::find_modcod(config.modcod, config.frame, bbframe::standard::t2).kbch);
    const auto& mode = plan.config();
    return py::dict(
        "filler"_a = blocks.first, "inserter"_a = blocks.second,
        "fec_blocks"_a = plan.fec_blocks(), "samples"_a = plan.samples(),
        "sample_rate"_a = plan.sample_rate(), "fft_points"_a = plan.fft_points(),
        "fft_code"_a = plan.fft_code(), "guard_samples"_a = plan.guard_samples(),
        "guard_interval"_a = mode.guard_interval, "pilot_pattern"_a = mode.pilot_pattern,
        "data_symbols"_a = mode.data_symbols, "ti_blocks"_a = mode.ti_blocks,
        "l1_modulation"_a = mode.l1_modulation, "t2_lite"_a = mode.t2_lite,
        "extended_carriers"_a = mode.extended_carriers, "rotation"_a = mode.rotation);
}

void bind_blocks(py::module_& module)
{
    module.def(
        "_t2_parts", t2_parts,
        "What dvbt2_modulator adds to gr-dtv's blocks, and the mode to give those.");
    bind_sender<gse_encapsulator, gse::encoder_config>(
        module, "gse_encapsulator",
        "Packets to GSE in DVB-S2, S2X or T2 baseband frames, in place of gr-dtv's "
        "BBheader block.\n\n"
        "Packets come in on `pdus`. Frames leave as a stream, one bit in each byte, and "
        "as packed "
        "messages on `frames`, each marked with its `modcod`. Connect Frame Credit to "
        "`credit` for "
        "low delay. `control` takes a dictionary with `label` and either `modcod` or "
        "`esn0_db`.")
        .def("set_label", &gse_encapsulator::set_label, "label"_a, unlocked(),
             "Replaces the `label` option.")
        .def(
            "set_modcod",
            [](gse_encapsulator& self, const py::object& label,
               const std::string& modcod) { self.set_modcod(to_label(label), modcod); },
            "label"_a, "modcod"_a, "Sets a terminal's MODCOD from the next frame on.")
        .def(
            "report_esn0",
            [](gse_encapsulator& self, const py::object& label, double esn0_db) {
                return self.report_esn0(to_label(label), esn0_db);
            },
            "label"_a, "esn0_db"_a,
            "Chooses a terminal's MODCOD from its Es/N0, and returns it.");

    with_resolve(bind_receiver<gse_decapsulator, gse::decoder_config>(
                     module, "gse_decapsulator",
                     "GSE in baseband frames to packets.\n\n"
                     "Frames come as a stream or as messages on `frames`. Their size and "
                     "container "
                     "are detected, "
                     "one bit in each byte included, so the carrier need not be given. "
                     "Packets leave "
                     "on `pdus`."))
        .def(
            "set_label",
            [](gse_decapsulator& self, const py::object& label) {
                self.set_label(to_text_list(label));
            },
            "label"_a, "Replaces the labels to accept.")
        .def(
            "set_stream_id",
            [](gse_decapsulator& self, const py::object& ids) {
                self.set_stream_id(to_text_list(ids));
            },
            "stream_id"_a, "Replaces the streams to take.");

    bind_sender<bbframe_packer, bbframe::packer_config>(
        module, "bbframe_packer",
        "Ready-made GSE packets on `pdus`, or a plain byte stream, to baseband "
        "frames.\n\n"
        "Frames leave as a stream, one bit in each byte, and as packed messages on "
        "`frames`.");
    bind_receiver<bbframe_unpacker, bbframe::unpacker_config>(
        module, "bbframe_unpacker",
        "Baseband frames in any container to their GSE packets or their bytes.\n\n"
        "The payload leaves as a stream and on `pdus`; each frame, out of its container, "
        "on `frames`.");

    module.def(
        "_gse_carrier",
        [](const py::kwargs& keywords) {
            const auto config =
                settings<gse::encoder_config, bit_sender_block_config>(keywords)
                    .get<gse::encoder_config>();
            const gse::encoder refuses_mistakes(config);
            text_list names{ config.framing.modcod };
            for (const auto& entry : config.acm.modcods)
                for (const auto name : split(entry, ","))
                    names.emplace_back(name);
            for (const auto& entry : config.acm.modcod_for)
                names.push_back(entry.second);
            auto framing = config.framing;
            const option_set given(framing);
            const auto text = [&](const char* name) {
                return *given.find(name)->initial;
            };
            return py::dict("modcods"_a = names, "standard"_a = text("standard"),
                            "frame"_a = text("frame"),
                            "rolloff"_a = py::float_(py::str(text("rolloff"))),
                            "pilots"_a = framing.pilots,
                            "t2"_a = t2_keywords(framing.t2_frame, framing.network));
        },
        "What a modulator must know of these options of gse_encapsulator.");
    module.def(
        "_config_value",
        [](const std::string& path, const std::string& key) {
            return json_option(io::read_small_file(path), key);
        },
        "path"_a, "key"_a, "A value of a configuration file as text, if it is there.");
    module.def(
        "_chain_switch",
        [](const std::string& name,
           const std::vector<
               std::tuple<std::string, std::size_t, std::vector<gr::block_sptr>>>& rows,
           std::size_t tail) {
            std::vector<blocks::frame_chain> chains;
            chains.reserve(rows.size());
            for (const auto& row : rows)
                chains.push_back(
                    { std::get<0>(row), std::get<1>(row), std::get<2>(row) });
            return blocks::make_chain_switch(name, chains, tail);
        },
        "name"_a, "chains"_a, "tail"_a = 0);
}

void bind_gse(py::module_& module)
{
    bind_codec<gse::encoder, gse::encoder_config>(
        module, "encoder", "Schedules packets and cuts them to fill baseband frames.")
        .def(
            "fill",
            [](gse::encoder& self, std::uint16_t size, std::optional<double> now) {
                bytes field(size);
                return to_python(
                    bytes_view(field).first(self.fill(field, to_timestamp(now))));
            },
            "size"_a, "now"_a = py::none(),
            "GSE packets for a data field of that size, with no BBHEADER or padding.")
        .def("set_label", &gse::encoder::set_label, "label"_a,
             "Replaces the `label` option.")
        .def(
            "set_modcod",
            [](gse::encoder& self, const py::object& label, const std::string& modcod) {
                self.set_modcod(to_label(label), modcod);
            },
            "label"_a, "modcod"_a, "Sets a terminal's MODCOD from the next frame on.")
        .def(
            "report_esn0",
            [](gse::encoder& self, const py::object& label, double esn0_db) {
                return self.report_esn0(to_label(label), esn0_db);
            },
            "label"_a, "esn0_db"_a,
            "Chooses a terminal's MODCOD from its Es/N0, and returns it.");
    with_resolve(bind_codec<gse::decoder, gse::decoder_config>(
                     module, "decoder", "Takes packets out of GSE in any container."))
        .def(
            "set_stream_id",
            [](gse::decoder& self, const py::object& ids) {
                self.set_stream_id(to_text_list(ids));
            },
            "stream_id"_a, "Replaces the streams to take.")
        .def(
            "set_label",
            [](gse::decoder& self, const py::object& label) {
                self.set_label(to_text_list(label));
            },
            "label"_a, "Replaces the labels to accept.");
}

void bind_bbframe(py::module_& module)
{
    using bbframe::modcod;
    bind_codec<bbframe::packer, bbframe::packer_config>(
        module, "packer", "Puts GSE packets or bytes into baseband frames.");
    bind_codec<bbframe::unpacker, bbframe::unpacker_config>(
        module, "unpacker", "Takes GSE packets or data fields out of baseband frames.");

    const auto dtv = [](std::string_view name) {
        return py::object(
            py::module_::import("gnuradio.dtv").attr(std::string(name).c_str()));
    };
    py::class_<modcod>(
        module, "modcod",
        "A modulation and code rate at one frame size, with gr-dtv's enumerators for it.")
        .def_readonly("name", &modcod::name)
        .def_readonly("kbch", &modcod::kbch, "The bits of a BBFrame.")
        .def_readonly("pls_code", &modcod::pls_code)
        .def_readonly("esn0_db", &modcod::esn0_db,
                      "The ideal Es/N0, for MODCODs that ACM may use.")
        .def_property_readonly("standard",
                               [=](const modcod& self) {
                                   return dtv(self.standard == bbframe::standard::t2
                                                  ? "STANDARD_DVBT2"
                                                  : "STANDARD_DVBS2");
                               })
        .def_property_readonly(
            "framesize",
            [=](const modcod& self) {
                constexpr const char* names[] = { "FECFRAME_NORMAL", "FECFRAME_SHORT",
                                                  "FECFRAME_MEDIUM" };
                return dtv(names[static_cast<std::size_t>(self.frame)]);
            })
        .def_property_readonly("rate", [=](const modcod& self) { return dtv(self.rate); })
        .def_property_readonly(
            "constellation", [=](const modcod& self) { return dtv(self.constellation); })
        .def(
            "symbols",
            [](const modcod& self, bool pilots) {
                return pilots ? self.symbols_with_pilots : self.symbols;
            },
            "pilots"_a = false,
            "The symbols of a PLFRAME, or the cells of a T2 FEC block.")
        .def("__repr__", [](const modcod& self) { return "<modcod " + self.name + ">"; });

    module.def(
        "modcods",
        [] { return std::vector(bbframe::modcods().begin(), bbframe::modcods().end()); },
        "Every MODCOD of DVB-S2, S2X and T2.");
    module.def(
        "find_modcod",
        [](const std::string& name, const std::string& frame,
           const std::string& standard) {
            bbframe::writer_config config;
            option_set options(config);
            options.set("frame", frame);
            options.set("standard", standard);
            return bbframe::find_modcod(name, config.frame, config.standard);
        },
        "name"_a, "frame"_a = "normal", "standard"_a = "s2",
        "The MODCOD of that name, such as 'qpsk1/2'.");
}

const registration gse_classes([](py::module_& module) {
    bind_blocks(module);
    auto gse = module.def_submodule("gse", "The GSE codecs, without a flowgraph.");
    bind_gse(gse);
    auto bbframe = module.def_submodule(
        "bbframe", "Baseband frames and MODCODs, without a flowgraph.");
    bind_bbframe(bbframe);
});

} // namespace
} // namespace gr::datacast::python
