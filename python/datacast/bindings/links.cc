// SPDX-License-Identifier: GPL-3.0-or-later
// What the codecs of all links have in Python.
#include "received_frame.h"

#include "io/capture.h"
#include "ip/ingress.h"

namespace gr::datacast::python {
namespace {

using namespace py::literals;

using header_list = std::vector<std::pair<std::uint16_t, py::bytes>>;

struct packet {
    py::bytes data;
    std::optional<std::uint16_t> protocol_type;
    std::optional<std::string> label;
    std::optional<std::uint8_t> stream_id, priority;
    std::optional<std::uint32_t> timestamp_us;
    std::optional<std::uint16_t> vlan_tag;
    header_list extensions;

    static packet of(const packet_view& view)
    {
        packet copy{
            to_python(view.data), {},           {}, view.stream_id, view.priority,
            view.timestamp_us,    view.vlan_tag
        };
        if (view.protocol_type != protocol::unknown)
            copy.protocol_type = view.protocol_type;
        if (!view.label.empty())
            copy.label = view.label.to_string();
        for (const auto& header : view.extensions)
            copy.extensions.emplace_back(header.type, to_python(header.body));
        return copy;
    }
};

struct frame {
    py::bytes data;
    std::optional<std::string> modcod;
    std::optional<std::uint8_t> stream_id;

    static frame of(const frame_view& view)
    {
        return { to_python(view.data),
                 view.modcod.empty() ? std::nullopt
                                     : std::optional<std::string>(view.modcod),
                 view.stream_id };
    }
};

bytes_view view_of(const py::bytes& data)
{
    const std::string_view text = data;
    return { reinterpret_cast<const std::uint8_t*>(text.data()), text.size() };
}

/// Calls `use` with the view of a packet object or of bare bytes.
template <typename Use>
auto with_view(py::handle item, Use use)
{
    if (!py::isinstance<packet>(item))
        return use(packet_view{ buffer_view(item).data() });
    const auto& given = item.cast<const packet&>();
    std::vector<extension_header> headers;
    for (const auto& header : given.extensions)
        headers.push_back({ header.first, view_of(header.second) });
    const auto label =
        given.label ? parse_label_option("label", *given.label) : datacast::label{};
    return use(packet_view{
        view_of(given.data), given.protocol_type.value_or(protocol::unknown), label,
        given.stream_id, given.priority, given.timestamp_us, given.vlan_tag, headers });
}

bool push(link_encoder& encoder, py::handle item, timestamp now)
{
    return with_view(item,
                     [&](const packet_view& view) { return encoder.push(view, now); });
}

demand to_demand(const std::string& name)
{
    auto wanted = demand::flush;
    option_set options;
    options.choice("demand", wanted, { "full", "ready", "flush", "always" }, "");
    options.set("demand", name);
    return wanted;
}

std::vector<py::bytes>
encode(link_encoder& encoder, const py::iterable& packets, std::optional<double> now)
{
    const auto time = to_timestamp(now);
    std::vector<py::bytes> frames;
    const frame_observer keep = [&](const frame_view& next) {
        frames.push_back(to_python(next.data));
    };
    for (const auto item : packets)
        with_view(item, [&](const packet_view& view) {
            return encoder.send(view, time, keep);
        });
    while (const auto next = encoder.pull(demand::flush, time))
        keep(*next);
    return frames;
}

void feed(link_decoder& decoder, py::handle item, packet_sink& sink)
{
    with_frame(item, [&](const frame_view& view) { decoder.receive(view, sink); });
}

template <typename Step>
std::vector<packet> collect(Step step)
{
    std::vector<packet> packets;
    packet_callback sink(
        [&](const packet_view& view) { packets.push_back(packet::of(view)); });
    step(sink);
    return packets;
}

std::vector<packet> read_capture(const std::string& path, bool bridged)
{
    counters ignored;
    const auto input =
        io::open_input({ io::endpoint::kind::file, path, path }, {}, nullptr, ignored);
    io::capture_reader capture(*input, {}, path, ignored);
    capture.require_packets(bridged);
    return collect([&](packet_sink& sink) {
        while (const auto next = capture.next_packet(bridged))
            sink.deliver(next->packet);
    });
}

void bind_values(py::module_& module)
{
    py::class_<packet>(module, "packet",
                       "A packet, and what is known about it. Unknown fields are None.")
        .def(py::init([](const py::object& data,
                         std::optional<std::uint16_t> protocol_type,
                         const py::object& label, std::optional<std::uint8_t> stream_id,
                         std::optional<std::uint8_t> priority,
                         std::optional<std::uint32_t> timestamp_us,
                         std::optional<std::uint16_t> vlan_tag,
                         const header_list& extensions) {
                 const auto text = label.is_none()
                                       ? std::nullopt
                                       : std::optional(to_label(label).to_string());
                 return packet{ to_python(buffer_view(data).data()),
                                protocol_type,
                                text,
                                stream_id,
                                priority,
                                timestamp_us,
                                vlan_tag,
                                extensions };
             }),
             "data"_a, py::kw_only(), "protocol_type"_a = py::none(),
             "label"_a = py::none(), "stream_id"_a = py::none(),
             "priority"_a = py::none(), "timestamp_us"_a = py::none(),
             "vlan_tag"_a = py::none(), "extensions"_a = header_list())
        .def_readonly("data", &packet::data)
        .def_readonly("protocol_type", &packet::protocol_type)
        .def_readonly("label", &packet::label)
        .def_readonly("stream_id", &packet::stream_id)
        .def_readonly("priority", &packet::priority)
        .def_readonly("timestamp_us", &packet::timestamp_us)
        .def_readonly("vlan_tag", &packet::vlan_tag)
        .def_readonly("extensions", &packet::extensions,
                      "(type, body) of each header that the link left to you.")
        .def("__bytes__", [](const packet& self) { return self.data; })
        .def("__repr__", [](const packet& self) {
            return "<packet of " + std::to_string(py::len(self.data)) + " bytes, type " +
                   to_hex(self.protocol_type.value_or(protocol::unknown), 4) +
                   ", label " + self.label.value_or("none") + ">";
        });

    py::class_<frame>(module, "frame", "One unit of an encoder's output.")
        .def_readonly("data", &frame::data)
        .def_readonly("modcod", &frame::modcod)
        .def_readonly("stream_id", &frame::stream_id)
        .def("__bytes__", [](const frame& self) { return self.data; });

    module.def("_read_capture", read_capture, "path"_a, "bridged"_a = false);
}

} // namespace

void bind_links(py::module_& module)
{
    bind_values(module);

    py::class_<link_encoder>(module, "link_encoder",
                             "Packets in, frames out. Each `now` is in seconds since the "
                             "epoch, by default the present.")
        .def("encode", encode, "packets"_a, "now"_a = py::none(),
             "Sends all the packets, as bytes or packet objects, and returns all the "
             "frames.")
        .def(
            "push",
            [](link_encoder& self, const py::object& packet, std::optional<double> now) {
                return push(self, packet, to_timestamp(now));
            },
            "packet"_a, "now"_a = py::none(),
            "Queues a packet. Returns False if it was dropped.")
        .def(
            "pull",
            [](link_encoder& self, const std::string& wanted, std::optional<double> now) {
                const auto next = self.pull(to_demand(wanted), to_timestamp(now));
                return next ? std::optional(frame::of(*next)) : std::nullopt;
            },
            "demand"_a = "flush", "now"_a = py::none(),
            "The next frame or None. 'full' gives only full frames, 'ready' what is due, "
            "'flush' all "
            "that is left, and 'always' idle frames too.")
        .def("has_room", &link_encoder::has_room,
             "Whether the queue takes another packet.")
        .def("set_live", &link_encoder::set_live, "live"_a,
             "A live encoder drops packets that wait too long.")
        .def(
            "stats",
            [](const link_encoder& self) { return py::dict(to_python(self.stats())); },
            "The counters, with `drops` by reason.");

    py::class_<link_decoder>(module, "link_decoder", "A link's bytes in, packets out.")
        .def(
            "decode",
            [](link_decoder& self, const py::object& stream) {
                return collect([&](packet_sink& sink) {
                    if (PyObject_CheckBuffer(stream.ptr()))
                        feed(self, stream, sink);
                    else
                        for (const auto part : stream)
                            feed(self, part, sink);
                    self.finish(sink);
                });
            },
            "stream"_a,
            "Returns the packets of a whole stream: one buffer, or an iterable of "
            "buffers "
            "or of a receiver's frames.")
        .def(
            "push",
            [](link_decoder& self, const py::object& data) {
                return collect([&](packet_sink& sink) { feed(self, data, sink); });
            },
            "data"_a,
            "Takes the next bytes, cut anywhere, or a receiver's frame, which also tells "
            "of "
            "a gap. Returns the packets that this completes.")
        .def(
            "finish",
            [](link_decoder& self) {
                return collect([&](packet_sink& sink) { self.finish(sink); });
            },
            "Ends the input, and returns the packets that were held to look ahead.")
        .def(
            "stats",
            [](const link_decoder& self) { return py::dict(to_python(self.stats())); },
            "The counters, with `drops` by reason.")
        .def(
            "describe",
            [](const link_decoder& self) { return py::dict(to_python(self.describe())); },
            "The streams, services and tables seen so far.");
}

} // namespace gr::datacast::python
