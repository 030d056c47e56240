// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/gunzip.h"

#include "io/pcapng.h"

#define ZLIB_CONST
#include <zlib.h>

namespace gr::datacast::io {
namespace {

class gzip_input final : public byte_input
{
public:
    gzip_input(byte_input& packed, bytes_view head, std::string name)
        : d_packed(packed), d_head(head.begin(), head.end()), d_name(std::move(name))
    {
        constexpr int gzip_window = 16 + MAX_WBITS;
        if (inflateInit2(&d_stream, gzip_window) != Z_OK)
            throw error("cannot expand " + d_name + ": out of memory");
        feed(d_head);
    }
    gzip_input(const gzip_input&) = delete;
    ~gzip_input() override { inflateEnd(&d_stream); }

    std::optional<bytes_view> read() override
    {
        for (;;) {
            // What came before the damage has been handed over.
            if (d_status != Z_OK && d_status != Z_BUF_ERROR && d_status != Z_STREAM_END)
                throw bad_capture("cannot read " + d_name + ": its gzip data is damaged");
            if (d_stream.avail_in == 0 && d_stream.avail_out > 0) {
                const auto more = d_packed.read();
                if (!more || more->empty())
                    return more;
                feed(*more);
            }
            // Several files may have been joined.
            if (d_status == Z_STREAM_END)
                inflateReset(&d_stream);
            d_stream.next_out = d_buffer.data();
            d_stream.avail_out = d_buffer.size();
            d_status = inflate(&d_stream, Z_NO_FLUSH);
            if (d_stream.avail_out < d_buffer.size())
                return bytes_view(d_buffer).first(d_buffer.size() - d_stream.avail_out);
        }
    }

private:
    void feed(bytes_view data)
    {
        d_stream.next_in = data.data();
        d_stream.avail_in = data.size();
    }

    byte_input& d_packed;
    const bytes d_head;
    const std::string d_name;
    z_stream d_stream{};
    int d_status = Z_OK;
    bytes d_buffer = bytes(1 << 16);
};

} // namespace

bool is_gzip(bytes_view first_bytes)
{
    // The magic, the method, and three flags that must be clear.
    return (byte_reader(first_bytes).u32() & 0xFFFFFFE0) == 0x1F8B0800;
}

std::unique_ptr<byte_input> gunzip(byte_input& packed, bytes_view head, std::string name)
{
    return std::make_unique<gzip_input>(packed, head, std::move(name));
}

} // namespace gr::datacast::io
