// SPDX-License-Identifier: GPL-3.0-or-later
#include "input.h"

#include "testing/streams.h"

namespace gr::datacast::fuzz {
namespace {

/// Unlike a length field, a marker survives insertions and deletions.
constexpr std::uint8_t part_marker[] = { 0xDE, 0xAD, 0xF0, 0x0D };

} // namespace

input input::parse(bytes_view file)
{
    byte_reader reader(file);
    input given{ reader.u16() };
    while (reader.ok()) {
        const auto rest = reader.rest();
        const auto* found = rest.empty() ? nullptr
                                         : static_cast<const std::uint8_t*>(
                                               ::memmem(rest.data(), rest.size(),
                                                        part_marker, sizeof part_marker));
        given.parts.push_back(
            testing::copy_of(reader.take(found ? found - rest.data() : rest.size())));
        reader.skip(sizeof part_marker);
    }
    return given;
}

bytes input::to_file() const
{
    bytes file;
    append_number(file, mode, 2);
    for (const auto& part : parts) {
        if (&part != &parts.front())
            append(file, part_marker);
        append(file, part);
    }
    return file;
}

void input::expand_floods()
{
    if (!(mode & with_floods))
        return;
    std::size_t bytes_left = 1 << 20, copies_left = 2048;
    for (auto& part : std::exchange(parts, {})) {
        if (part.size() != 4 || part[0] != 0xFF || parts.empty()) {
            parts.push_back(std::move(part));
            continue;
        }
        auto copy = parts.back();
        copy.resize(copy.size() + 16 * std::size_t{ part[3] });
        const auto number =
            mutable_bytes(copy).subspan(std::min<std::size_t>(part[2], copy.size()));
        for (int left = 8 * part[1];
             left > 0 && copies_left > 0 && bytes_left > copy.size();
             --left, --copies_left, bytes_left -= copy.size()) {
            byte_writer(number).u16(byte_reader(number).u16() + 1);
            parts.push_back(copy);
        }
    }
}

byte_list input::pushes() const
{
    const auto cut = bits(12, 2);
    if (cut == 0)
        return parts;
    const auto stream = testing::flat(parts);
    const std::size_t size = cut == 1 ? stream.size() : cut == 2 ? 509 : 61;
    byte_list pieces;
    for (byte_reader rest(stream); !rest.empty();)
        pieces.push_back(testing::copy_of(rest.take(std::min(size, rest.remaining()))));
    return pieces;
}

} // namespace gr::datacast::fuzz
