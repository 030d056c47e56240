// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"

#include "rohc/compressor.h"
#include "rohc/decompressor.h"

namespace gr::datacast::python {
namespace {
using namespace py::literals;

struct counting_decompressor {
    counters drops;
    rohc::decompressor codec{ drops };
    std::uint64_t packets = 0;
};

void bind_compressor(py::module_& module)
{
    using rohc::compressor;
    py::class_<compressor> type(module, "compressor",
                                "Turns IP packets into ROHC packets. What fits no other "
                                "profile gets the Uncompressed one.");
    type.def(py::init([](const py::kwargs& keywords) {
            return std::make_unique<compressor>(
                settings<rohc::compressor_config>(keywords)
                    .get<rohc::compressor_config>(),
                rohc::channel{ .wraps_all = true });
        }))
        .def(
            "compress",
            [](compressor& self, const py::object& packet,
               std::optional<double> now) -> std::optional<py::bytes> {
                const buffer_view given(packet);
                self.set_timed(now.has_value());
                const auto data =
                    self.compress({ given.data() }, to_timestamp(now.value_or(0))).data;
                return data.empty() ? std::nullopt : std::optional(to_python(data));
            },
            "packet"_a, "now"_a = py::none(),
            "The ROHC packet, or None if this is not IP or every context is taken. "
            "`refresh_ms` counts if `now` is given, in seconds.")
        .def("stats", [](const compressor& self) {
            report stats;
            self.add_stats(stats);
            return py::dict(to_python(stats));
        });
    publish_options(type, settings<rohc::compressor_config>().options());
}

void bind_decompressor(py::module_& module)
{
    using self_type = counting_decompressor;
    py::class_<self_type>(module, "decompressor",
                          "Turns the ROHC packets of one channel back into IP packets.")
        .def(py::init<>())
        .def(
            "decompress",
            [](self_type& self, const py::object& packet) -> std::optional<py::bytes> {
                const buffer_view given(packet);
                const auto data = self.codec.decompress(given.data());
                self.packets += !data.empty();
                return data.empty() ? std::nullopt : std::optional(to_python(data));
            },
            "packet"_a,
            "The IP packet, or None. `stats()` says why a packet was dropped.")
        .def(
            "set_static_chain",
            [](self_type& self, std::uint16_t context_id, std::uint8_t profile,
               const py::object& chain) {
                self.codec.take({ context_id, static_cast<rohc::profile>(profile),
                                  buffer_view(chain).data() });
            },
            "context_id"_a, "profile"_a, "chain"_a,
            "For a stream that has no IR packets, as a link's table would give it.")
        .def(
            "note_loss", [](self_type& self) { self.codec.note_loss(); },
            "Says that an unknown number of packets was lost here.")
        .def(
            "contexts",
            [](const self_type& self) {
                return py::list(to_python(self.codec.describe()));
            },
            "Each context's CID, profile and flow.")
        .def("stats", [](const self_type& self) {
            return py::dict("packets"_a = self.packets,
                            "drops"_a = to_python(self.drops.to_report()));
        });
}

const registration rohc_classes([](py::module_& module) {
    auto rohc =
        module.def_submodule("rohc", "Robust Header Compression, without a link.");
    bind_compressor(rohc);
    bind_decompressor(rohc);
});

} // namespace
} // namespace gr::datacast::python
