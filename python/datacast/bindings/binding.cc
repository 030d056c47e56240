// SPDX-License-Identifier: GPL-3.0-or-later
// The module, and the conversion of keywords and reports.
#include "binding.h"

#include "core/text.h"
#include "io/descriptor.h"

namespace gr::datacast::python {

void bind_links(py::module_& module);

namespace {

std::vector<void (*)(py::module_&)>& registered()
{
    static std::vector<void (*)(py::module_&)> all;
    return all;
}

bool is_text(py::handle value)
{
    return py::isinstance<py::str>(value) || py::isinstance<py::bytes>(value);
}

std::string to_text(py::handle value)
{
    if (py::isinstance<py::bytes>(value) || py::isinstance<py::bytearray>(value))
        return to_label(value).to_string();
    if (py::isinstance<py::dict>(value))
        return py::str(py::module_::import("json").attr("dumps")(value));
    // gr-dtv's roll-off, as its own blocks take it.
    if (std::string name = py::str(py::getattr(value, "name", py::str()));
        name.starts_with("RO_0_"))
        return format_real(parse_real("0." + name.substr(5)).value_or(0));
    return py::str(value);
}

const char* kind_name(option::kind type)
{
    constexpr const char* names[] = { "flag",   "integer", "real", "text",
                                      "choice", "list",    "map" };
    return names[static_cast<std::size_t>(type)];
}

} // namespace

registration::registration(void (*bind)(py::module_&)) { registered().push_back(bind); }

py::object to_python(const report& node)
{
    const auto text = [](const std::string& bytes) {
        return py::reinterpret_steal<py::str>(
            PyUnicode_DecodeUTF8(bytes.data(), bytes.size(), "replace"));
    };
    const auto& value = node.value();
    if (const auto* fields = std::get_if<report::fields>(&value)) {
        py::dict all;
        for (const auto& field : *fields)
            all[text(field.name)] = to_python(field.value);
        return all;
    }
    if (const auto* items = std::get_if<report::list>(&value)) {
        py::list all;
        for (const auto& item : *items)
            all.append(to_python(item));
        return all;
    }
    if (const auto* number = std::get_if<std::int64_t>(&value))
        return py::int_(*number);
    if (const auto* real = std::get_if<double>(&value))
        return py::float_(*real);
    if (const auto* flag = std::get_if<bool>(&value))
        return py::bool_(*flag);
    return text(std::get<std::string>(value));
}

py::bytes to_python(bytes_view data)
{
    return { reinterpret_cast<const char*>(data.data()), data.size() };
}

timestamp to_timestamp(std::optional<double> seconds)
{
    if (!seconds)
        return io::now();
    return timestamp(
        std::llround(1e6 * parse_real_option("now", format_real(*seconds), 0, 1e12)));
}

buffer_view::buffer_view(py::handle object)
{
    if (PyObject_GetBuffer(object.ptr(), &d_buffer, PyBUF_SIMPLE) != 0)
        throw py::error_already_set();
}

label to_label(py::handle value, const char* option)
{
    if (value.is_none())
        return {};
    if (py::isinstance<py::str>(value))
        return parse_label_option(option, std::string(py::str(value)));
    if (py::isinstance<py::int_>(value))
        return label::six_byte(parse_integer_option(option, std::string(py::str(value)),
                                                    1, label::broadcast().value()));
    const buffer_view buffer(value);
    byte_reader reader(buffer.data());
    if (reader.remaining() != 6 && reader.remaining() != 3)
        throw config_error(option, to_hex(buffer.data()), "six or three bytes");
    return label::read(reader, reader.remaining());
}

text_list to_text_list(py::handle value)
{
    text_list all;
    if (!is_text(value) && !py::isinstance<py::dict>(value) &&
        py::isinstance<py::iterable>(value))
        for (const auto item : value)
            all.push_back(to_text(item));
    else if (!value.is_none() && !to_text(value).empty())
        all.push_back(to_text(value));
    return all;
}

text_list apply_keywords(option_set& options, const py::kwargs& keywords)
{
    text_list given;
    if (const py::object path = keywords.attr("get")("config"); py::bool_(path))
        given = options.set_from_json(io::read_small_file(
            py::bytes(py::module_::import("os").attr("fsencode")(path))));

    for (const auto& [key, value] : keywords) {
        const std::string name = py::str(key);
        const auto* found = options.find(name);
        if (!found && name != "config") {
            text_list names;
            for (const auto& entry : options.options())
                names.push_back(entry.name);
            throw py::type_error("unexpected keyword '" + name + "'; the options are " +
                                 join(names));
        }
        if (!found || value.is_none())
            continue;
        given.push_back(name);
        if (found->type == option::kind::map && py::isinstance<py::dict>(value))
            for (const auto& item : py::reinterpret_borrow<py::dict>(value))
                found->set(to_text(item.first) + "=" + to_text(item.second));
        else if (found->type == option::kind::map || found->type == option::kind::list)
            for (const auto& item : to_text_list(value))
                found->set(item);
        else
            found->set(to_text(value));
    }
    return given;
}

void publish_options(py::handle type, const option_set& options, const text_list& hidden)
{
    using namespace py::literals;
    std::string unused,
        doc = std::string(py::str(type.attr("__doc__"))) + "\n\nKeywords:\n";
    auto all = options;
    all.text("config", unused,
             "A JSON file of these options, which the other keywords override.");
    py::list listed;
    for (const auto& entry : all.options()) {
        if (std::ranges::count(hidden, entry.name) > 0)
            continue;
        listed.append(py::dict("name"_a = entry.name, "help"_a = entry.help,
                               "kind"_a = kind_name(entry.type),
                               "default"_a = entry.initial, "choices"_a = entry.choices,
                               "min"_a = entry.min, "max"_a = entry.max));
        doc +=
            "    " + entry.name +
            (entry.initial.value_or("").empty() ? "" : " = " + *entry.initial) +
            (entry.type != option::kind::choice ? "" : " (" + join(entry.choices) + ")") +
            "\n        " + entry.help + "\n";
    }
    type.attr("_options") = listed;
    type.attr("__doc__") = doc;
}

} // namespace gr::datacast::python

PYBIND11_MODULE(_native, module)
{
    using namespace gr::datacast;
    // The base classes of the blocks, and the enumerations that they take.
    pybind11::module_::import("gnuradio.gr");
    pybind11::module_::import("gnuradio.dtv");
    pybind11::register_exception_translator([](std::exception_ptr thrown) {
        try {
            std::rethrow_exception(thrown);
        } catch (const io::error& failure) {
            PyErr_SetString(PyExc_OSError, failure.what());
        }
    });
    python::bind_links(module);
    for (const auto bind : python::registered())
        bind(module);
}
