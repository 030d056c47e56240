// SPDX-License-Identifier: GPL-3.0-or-later
// The links that live in a transport stream.
#include "block_binding.h"

#include <gnuradio/datacast/mpe_decapsulator.h>
#include <gnuradio/datacast/mpe_encapsulator.h>
#include <gnuradio/datacast/stream_decapsulator.h>
#include <gnuradio/datacast/stream_encapsulator.h>
#include <gnuradio/datacast/ts_monitor.h>
#include <gnuradio/datacast/ts_mux.h>
#include <gnuradio/datacast/ule_decapsulator.h>
#include <gnuradio/datacast/ule_encapsulator.h>

namespace gr::datacast::python {
namespace {
using namespace py::literals;

template <typename Class>
Class with_sent_label(Class type)
{
    return type.def("set_label", &Class::type::set_label, "label"_a,
                    "Replaces the option of this name.");
}

template <typename Class>
Class with_accepted_labels(Class type)
{
    return type.def(
        "set_label",
        [](typename Class::type& self, const py::object& label) {
            self.set_label(to_text_list(label));
        },
        "label"_a, "Replaces the option of this name.");
}

template <typename Block, typename Config>
auto bind_ts_sender(py::module_& module, const char* name, const std::string& summary)
{
    const auto doc = summary +
                     "\n\nThe transport stream leaves as bytes, for gr-dtv's DVB-S2, T2 "
                     "and T chains, and as messages on `frames`. A modulator needs "
                     "`bit_rate`, without which there are no null packets.";
    return bind_block<Block, Config, ts_sender_block_config>(module, name, doc.c_str())
        .def("set_frames_in_flight", &Block::set_frames_in_flight, "frames"_a,
             unlocked());
}

template <typename Block, typename Config, typename BlockConfig = receiver_block_config>
auto bind_ts_receiver(py::module_& module, const char* name, const std::string& summary)
{
    const auto doc =
        summary + "\n\nThe transport stream comes as bytes or as messages on `frames`. "
                  "It may start anywhere, have 188, 192 or 204 bytes a packet, and be "
                  "in RTP or in baseband frames.";
    return with_resolve(bind_block<Block, Config, BlockConfig>(module, name, doc.c_str()))
        .def(
            "describe",
            [](const Block& self) { return py::dict(to_python(self.describe())); },
            "The tables, and what each PID carries.");
}

void bind_ts_blocks(py::module_& module)
{
    with_sent_label(bind_ts_sender<mpe_encapsulator, mpe::encoder_config>(
        module, "mpe_encapsulator",
        "Packets from `pdus` to Multiprotocol Encapsulation (EN 301 192)."));
    with_sent_label(bind_ts_sender<ule_encapsulator, ule::encoder_config>(
        module, "ule_encapsulator",
        "Packets from `pdus` to Unidirectional Lightweight Encapsulation (RFC 4326)."));
    bind_ts_sender<stream_encapsulator, stream::encoder_config>(
        module, "stream_encapsulator",
        "Bytes, as a stream or on `pdus`, to a data pipe or data stream (EN 301 192).");
    bind_ts_sender<ts_mux, ts::multiplex_config>(
        module, "ts_mux",
        "Any services, or an INT alone, in one multiplex. A PDU's stream_id is the "
        "position of its service.");

    with_accepted_labels(bind_ts_receiver<mpe_decapsulator, mpe::decoder_config>(
        module, "mpe_decapsulator", "Multiprotocol Encapsulation to packets on `pdus`."));
    with_accepted_labels(bind_ts_receiver<ule_decapsulator, ule::decoder_config>(
        module, "ule_decapsulator", "ULE to packets on `pdus`."));
    bind_ts_receiver<stream_decapsulator, stream::decoder_config>(
        module, "stream_decapsulator",
        "A data pipe or data stream to bytes, as a stream and on `pdus`.");
    bind_ts_receiver<ts_monitor, ts::receiver_config, block_config>(
        module, "ts_monitor",
        "Reads the PSI, SI and INT of a multiplex and checks its decoder models. The "
        "`stats` port carries them under `tables`.");
}

void bind_ts_codecs(py::module_& module)
{
    auto codecs = module.def_submodule("ts", "Multiplexes, without a flowgraph.");
    bind_codec<ts::encoder, ts::multiplex_config>(
        codecs, "encoder", "Makes a transport stream of any services.");
    with_resolve(bind_codec<ts::decoder, ts::receiver_config>(
        codecs, "decoder",
        "Reads the tables of a transport stream, and delivers nothing."));

    codecs = module.def_submodule("mpe", "The MPE codecs, without a flowgraph.");
    with_sent_label(bind_codec<mpe::encoder, mpe::encoder_config>(
        codecs, "encoder", "Makes a transport stream with MPE."));
    with_accepted_labels(with_resolve(bind_codec<mpe::decoder, mpe::decoder_config>(
        codecs, "decoder", "Takes packets out of the MPE of a transport stream.")));

    codecs = module.def_submodule("ule", "The ULE codecs, without a flowgraph.");
    with_sent_label(bind_codec<ule::encoder, ule::encoder_config>(
        codecs, "encoder", "Makes a transport stream with ULE."));
    with_accepted_labels(with_resolve(bind_codec<ule::decoder, ule::decoder_config>(
        codecs, "decoder", "Takes packets out of the ULE of a transport stream.")));

    codecs =
        module.def_submodule("stream", "Data pipes and streams, without a flowgraph.");
    bind_codec<stream::encoder, stream::encoder_config>(
        codecs, "encoder", "Makes a transport stream with a data pipe or data stream.");
    with_resolve(bind_codec<stream::decoder, stream::decoder_config>(
        codecs, "decoder", "Takes the bytes out of a data pipe or data stream."));
}

const registration ts_block_classes(bind_ts_blocks), ts_codec_classes(bind_ts_codecs);

} // namespace
} // namespace gr::datacast::python
