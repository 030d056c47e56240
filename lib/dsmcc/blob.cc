// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsmcc/blob.h"

#include "core/crc.h"

namespace gr::datacast::dsmcc {
namespace {

/// `Owner` is the bytes themselves, or a pointer that shares them.
template <typename Owner>
class memory_backing final : public backing
{
public:
    /// `data` must not move when `owner` does.
    memory_backing(const std::uint8_t* data, Owner&& owner)
        : d_data(data), d_owner(std::move(owner))
    {
    }

    void read(std::uint64_t offset, mutable_bytes out) const override
    {
        std::copy_n(d_data + offset, out.size(), out.data());
    }
    const std::uint8_t* find(std::uint64_t offset, std::size_t) const override
    {
        return d_data + offset;
    }
    bool is_in_memory() const override { return true; }

private:
    const std::uint8_t* d_data;
    Owner d_owner;
};

class joined_backing final : public backing
{
public:
    explicit joined_backing(std::vector<blob> parts)
    {
        d_pieces.reserve(parts.size());
        for (auto& part : parts) {
            d_in_memory &= part.is_in_memory();
            d_pieces.push_back({ size() + part.size(), std::move(part) });
        }
    }

    std::uint64_t size() const { return d_pieces.empty() ? 0 : d_pieces.back().end; }

    void read(std::uint64_t offset, mutable_bytes out) const override
    {
        for (auto at = piece_at(offset); !out.empty(); ++at) {
            const auto size = std::min<std::uint64_t>(out.size(), at->end - offset);
            at->data.read(offset - at->begin(), out.first(size));
            out = out.subspan(size);
            offset += size;
        }
    }
    const std::uint8_t* find(std::uint64_t offset, std::size_t size) const override
    {
        const auto at = piece_at(offset);
        return at != d_pieces.end() && offset + size <= at->end
                   ? at->data.find(offset - at->begin(), size)
                   : nullptr;
    }
    bool is_in_memory() const override { return d_in_memory; }

private:
    struct piece {
        std::uint64_t end;
        blob data;

        std::uint64_t begin() const { return end - data.size(); }
    };

    std::vector<piece>::const_iterator piece_at(std::uint64_t offset) const
    {
        return std::ranges::upper_bound(d_pieces, offset, {}, &piece::end);
    }

    std::vector<piece> d_pieces;
    bool d_in_memory = true;
};

} // namespace

blob::blob(std::shared_ptr<const bytes> data) : d_size(data->size())
{
    const auto* address = data->data();
    d_backing =
        std::make_shared<memory_backing<decltype(data)>>(address, std::move(data));
}

blob::blob(bytes data) : d_size(data.size())
{
    const auto* address = data.data();
    d_backing = std::make_shared<memory_backing<bytes>>(address, std::move(data));
}

blob blob::join(std::vector<blob> parts)
{
    if (parts.size() == 1)
        return std::move(parts[0]);
    const auto joined = std::make_shared<joined_backing>(std::move(parts));
    return { joined, joined->size() };
}

blob blob::part(std::uint64_t offset, std::uint64_t size) const
{
    auto result = *this;
    result.d_offset += offset;
    result.d_size = std::min(size, d_size - offset);
    return result;
}

void blob::read(std::uint64_t offset, mutable_bytes out) const
{
    if (!out.empty())
        d_backing->read(d_offset + offset, out);
}

bytes_view blob::view(std::uint64_t offset, std::size_t size, bytes& spare) const
{
    size = std::min<std::uint64_t>(size, d_size - offset);
    if (const auto* address = find(offset, size))
        return { address, size };
    spare.resize(std::max(spare.size(), size));
    read(offset, { spare.data(), size });
    return { spare.data(), size };
}

bool blob::for_each(const chunk_taker& take) const
{
    bytes spare;
    for (std::uint64_t offset = 0; offset < d_size; offset += chunk_size)
        if (!take(view(offset, chunk_size, spare)))
            return false;
    return true;
}

std::uint32_t crc32_of(const blob& data)
{
    auto crc = crc32_start;
    data.for_each([&](bytes_view chunk) {
        crc = crc32(chunk, crc);
        return true;
    });
    return crc;
}

} // namespace gr::datacast::dsmcc
