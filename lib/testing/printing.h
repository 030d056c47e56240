// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/bytes.h>

#include <cppunit/TestAssert.h>

#include <algorithm>
#include <chrono>
#include <ranges>
#include <sstream>

/// Values as a failed assertion shows them.
namespace gr::datacast::testing {

/// Hexadecimal; the middle of a long run is left out.
std::string show_bytes(bytes_view data);

template <typename Value>
std::string show(const Value& value)
{
    constexpr std::size_t most_items = 12;
    if constexpr (std::is_convertible_v<const Value&, std::string_view>) {
        return '"' + std::string(value) + '"';
    } else if constexpr (std::is_convertible_v<const Value&, bytes_view>) {
        return show_bytes(value);
    } else if constexpr (std::is_same_v<Value, bool>) {
        return value ? "true" : "false";
    } else if constexpr (std::is_integral_v<Value>) {
        return std::to_string(+value);
    } else if constexpr (std::is_enum_v<Value>) {
        return std::to_string(static_cast<long long>(value));
    } else if constexpr (std::is_same_v<Value, std::nullopt_t>) {
        return "nothing";
    } else if constexpr (requires { value.has_value(), *value; }) {
        return value ? show(*value) : "nothing";
    } else if constexpr (requires { value.to_string(); }) {
        return value.to_string();
    } else if constexpr (requires {
                             std::chrono::duration<double>(value).count(), value.count();
                         }) {
        return std::to_string(std::chrono::duration<double>(value).count()) + " s";
    } else if constexpr (requires { value.first, value.second; }) {
        return "(" + show(value.first) + ", " + show(value.second) + ")";
    } else if constexpr (requires(std::ostream & out) { out << value; }) {
        return CppUnit::assertion_traits<Value>::toString(value);
    } else if constexpr (std::ranges::range<Value>) {
        std::string text;
        std::size_t count = 0;
        for (const auto& item : value)
            if (++count <= most_items)
                text += (count > 1 ? ", " : "") + show(item);
        return "{" + text +
               (count > most_items ? ", ... " + std::to_string(count) + " in all}" : "}");
    } else {
        return "the object " + show_bytes({ reinterpret_cast<const std::uint8_t*>(&value),
                                            sizeof value });
    }
}

/// Where two sequences part, since show() may have left that place out.
template <typename Left, typename Right>
std::string first_difference(const Left& left, const Right& right)
{
    if constexpr (
        requires { *left.begin() == *right.begin(); } && !requires { left.native(); }) {
        const auto [one, other] =
            std::mismatch(left.begin(), left.end(), right.begin(), right.end());
        if (one != left.end() && other != right.end())
            return "at " + std::to_string(std::distance(left.begin(), one)) + ": " +
                   show(*one) + " against " + show(*other) + " " +
                   first_difference(*one, *other);
    }
    return {};
}

/// The parts side by side. Text stands as it is.
template <typename... Parts>
std::string note(const Parts&... parts)
{
    std::string text;
    [[maybe_unused]] const auto add = [&]<typename Part>(const Part& part) {
        text += text.empty() ? "" : " ";
        if constexpr (std::is_convertible_v<const Part&, std::string_view>)
            text += part;
        else
            text += show(part);
    };
    (add(parts), ...);
    return text;
}

} // namespace gr::datacast::testing
