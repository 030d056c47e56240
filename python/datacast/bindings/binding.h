// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/link.h>

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

/// What the files of this folder share. Each adds its classes with a `registration`.
namespace gr::datacast::python {

namespace py = pybind11;

struct registration {
    explicit registration(void (*bind)(py::module_& module));
};

py::object to_python(const report& node);

/// From text, six or three bytes, a 48-bit number or None. Throws config_error.
label to_label(py::handle value, const char* option = "label");
/// From None, one value or a sequence of them.
text_list to_text_list(py::handle value);

/// The bytes of any contiguous buffer, held while this lives.
class buffer_view
{
public:
    explicit buffer_view(py::handle object);
    buffer_view(const buffer_view&) = delete;
    ~buffer_view() { PyBuffer_Release(&d_buffer); }

    bytes_view data() const
    {
        return { static_cast<const std::uint8_t*>(d_buffer.buf),
                 static_cast<std::size_t>(d_buffer.len) };
    }

private:
    Py_buffer d_buffer{};
};

py::bytes to_python(bytes_view data);
/// From seconds since the epoch; None is the present.
timestamp to_timestamp(std::optional<double> seconds);

/// Sets options from the JSON file that the keyword `config` names, and then from the
/// other keywords. None leaves an option alone. Returns the names of those that were set.
text_list apply_keywords(option_set& options, const py::kwargs& keywords);

/// Adds the options to the class's docstring, and lists them in its `_options`, from
/// which the GRC files and the type stubs are made.
void publish_options(py::handle type,
                     const option_set& options,
                     const text_list& hidden = {});

/// The configuration structs that a constructor's keywords fill in.
template <typename... Configs>
struct settings : std::tuple<Configs...> {
    settings() = default;
    explicit settings(const py::kwargs& keywords)
    {
        auto all = options();
        given = apply_keywords(all, keywords);
    }

    template <typename Config>
    Config& get()
    {
        return std::get<Config>(static_cast<std::tuple<Configs...>&>(*this));
    }

    option_set options()
    {
        option_set all;
        (get<Configs>().describe(all), ...);
        return all;
    }

    text_list given;
};

template <typename Class>
Class with_resolve(Class type)
{
    return type.def(
        "resolve",
        [](const typename Class::type& self, const std::string& address) {
            return py::list(to_python(self.resolve(address)));
        },
        py::arg("address"),
        "The streams that the INT or the LLC gives for an IP address, ADDRESS@SOURCE or "
        "a MAC "
        "address, the best first.");
}

/// Binds an encoder or decoder whose constructor takes one configuration struct.
template <typename Codec, typename Config>
auto bind_codec(py::module_& module, const char* name, const char* doc)
{
    using base = std::conditional_t<std::is_base_of_v<link_encoder, Codec>, link_encoder,
                                    link_decoder>;
    py::class_<Codec, base> type(module, name, doc);
    type.def(py::init([](const py::kwargs& keywords) {
        return std::make_unique<Codec>(settings<Config>(keywords).template get<Config>());
    }));
    publish_options(type, settings<Config>().options());
    return type;
}

} // namespace gr::datacast::python
