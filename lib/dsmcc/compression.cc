// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsmcc/compression.h"

#include <new>

#define ZLIB_CONST
#include <zlib.h>

namespace gr::datacast::dsmcc {
namespace {

using stream_guard = std::unique_ptr<z_stream, int (*)(z_stream*)>;

/// Runs `data` through `step`, which is told when the last chunk has been given. True if
/// the stream came to its end. `size` is about what will come out.
template <typename Step>
bool pump(z_stream& stream,
          const blob& data,
          std::size_t size,
          Step step,
          const chunk_taker& take)
{
    bytes spare, out(std::min<std::size_t>(size, 64 << 10) + 64);
    std::uint64_t offset = 0;
    for (int status = Z_OK; status != Z_STREAM_END;) {
        if (stream.avail_in == 0) {
            const auto chunk = data.view(offset, blob::chunk_size, spare);
            stream.next_in = chunk.data();
            stream.avail_in = static_cast<uInt>(chunk.size());
            offset += chunk.size();
        }
        stream.next_out = out.data();
        stream.avail_out = static_cast<uInt>(out.size());
        status = step(offset == data.size());
        if ((status != Z_OK && status != Z_STREAM_END) ||
            !take({ out.data(), out.size() - stream.avail_out }))
            return false;
    }
    return true;
}

} // namespace

bool compress(const blob& data, const chunk_taker& take)
{
    z_stream stream{};
    if (deflateInit(&stream, Z_DEFAULT_COMPRESSION) != Z_OK)
        throw std::bad_alloc();
    const stream_guard guard(&stream, deflateEnd);
    const auto step = [&](bool is_last) {
        return deflate(&stream, is_last ? Z_FINISH : Z_NO_FLUSH);
    };
    return pump(stream, data, data.size(), step, take);
}

bytes compress(const blob& data)
{
    bytes packed;
    compress(data, [&](bytes_view chunk) {
        append(packed, chunk);
        return true;
    });
    packed.shrink_to_fit();
    return packed;
}

bool expand(const blob& data, std::size_t size, const chunk_taker& take)
{
    z_stream stream{};
    if (inflateInit(&stream) != Z_OK)
        return false;
    const stream_guard guard(&stream, inflateEnd);
    const auto step = [&](bool) { return inflate(&stream, Z_NO_FLUSH); };
    const auto within_size = [&](bytes_view chunk) {
        return stream.total_out <= size && take(chunk);
    };
    return pump(stream, data, size, step, within_size) && stream.total_out == size;
}

} // namespace gr::datacast::dsmcc
