// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/bytes.h>

#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>

namespace gr::datacast::dsmcc {

/// Bytes that are not in memory could not be read or written. The text says why.
class storage_error : public std::runtime_error
{
public:
    using std::runtime_error::runtime_error;
};

/// Where the bytes of a blob are kept.
class backing
{
public:
    virtual ~backing() = default;

    /// Fills `out`. Throws storage_error.
    virtual void read(std::uint64_t offset, mutable_bytes out) const = 0;
    /// The address of these bytes if they lie side by side in memory, or else null.
    virtual const std::uint8_t* find(std::uint64_t /*offset*/, std::size_t /*size*/) const
    {
        return nullptr;
    }
    /// If so, read() is quick, cannot fail, and always gives the same.
    virtual bool is_in_memory() const { return false; }
};

/// Takes the next bytes of something long. Returns false to hear no more.
using chunk_taker = std::function<bool(bytes_view)>;

/// The bytes of a file or a module, which may be too many for memory. A copy shares them.
/// Whatever reads them throws storage_error.
class blob
{
public:
    blob() = default;
    blob(std::shared_ptr<const backing> where, std::uint64_t size)
        : d_backing(std::move(where)), d_size(size)
    {
    }
    explicit blob(std::shared_ptr<const bytes> data);
    explicit blob(bytes data);
    /// The parts one after another. Nothing is copied.
    static blob join(std::vector<blob> parts);

    std::uint64_t size() const { return d_size; }
    bool is_in_memory() const { return d_size == 0 || d_backing->is_in_memory(); }
    /// At most `size` bytes from `offset`, which must not be beyond the end.
    blob part(std::uint64_t offset, std::uint64_t size) const;

    void read(std::uint64_t offset, mutable_bytes out) const;
    /// The address of these bytes, as in backing.
    const std::uint8_t* find(std::uint64_t offset, std::size_t size) const
    {
        return d_backing ? d_backing->find(d_offset + offset, size) : nullptr;
    }
    /// Shows what part() would hold. It is copied to `spare` only if it has to be.
    bytes_view view(std::uint64_t offset, std::size_t size, bytes& spare) const;
    /// Shows all of it in chunks. False if `take` stopped that.
    bool for_each(const chunk_taker& take) const;

    /// True for copies of one blob, and not for others with the same bytes.
    bool operator==(const blob&) const = default;

    /// A multiple of zlib's window, so that cutting does not change what zlib makes.
    static constexpr std::size_t chunk_size = 128 << 10;

private:
    std::shared_ptr<const backing> d_backing;
    std::uint64_t d_offset = 0, d_size = 0;
};

/// CRC-32/MPEG-2.
std::uint32_t crc32_of(const blob& data);

} // namespace gr::datacast::dsmcc
