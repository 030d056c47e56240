// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsmcc/sent_module.h"

#include "core/crc.h"
#include "dsmcc/compression.h"

#include <isa-l/crc64.h>

namespace gr::datacast::dsmcc {
namespace {

/// Nothing unless the result is smaller than `content`.
std::optional<blob> shrink(const blob& content, spool* disk)
{
    if (content.is_in_memory() || !disk) {
        blob packed(compress(content));
        return packed.size() < content.size() ? std::optional(packed) : std::nullopt;
    }
    auto file = disk->create();
    std::uint64_t size = 0;
    if (!compress(content, [&](bytes_view chunk) {
            size += chunk.size();
            return size < content.size() && file->append(chunk);
        }))
        return std::nullopt;
    return blob(std::move(file), size);
}

} // namespace

bool sent_module::fill(const blob& content, bool compressed, spool* disk)
try {
    auto plain_crc = crc32_start;
    std::uint64_t plain_digest = content.size();
    content.for_each([&](bytes_view chunk) {
        plain_crc = crc32(chunk, plain_crc);
        plain_digest = crc64_ecma_refl(plain_digest, chunk.data(), chunk.size());
        return true;
    });
    if (digest == plain_digest) {
        if (!original_size)
            data = content;
        return false;
    }

    const auto packed = compressed ? shrink(content, disk) : std::nullopt;
    data = packed.value_or(content);
    crc = packed ? crc32_of(*packed) : plain_crc;
    original_size = packed ? std::optional<std::uint32_t>(content.size()) : std::nullopt;
    digest = plain_digest;
    return true;
} catch (const storage_error&) {
    *this = { download_id, id, version, content };
    return true;
}

bytes sent_module::descriptors(attributes others) const
{
    others.crc = crc;
    others.compressed.reset();
    if (original_size)
        others.compressed = { zlib_method, *original_size };
    return build(others);
}

} // namespace gr::datacast::dsmcc
