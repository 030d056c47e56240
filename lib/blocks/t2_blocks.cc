// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/t2_blocks.h"

#include "bbframe/t2mi.h"
#include "blocks/stream_input.h"
#include "core/bits.h"
#include "t2/l1_coding.h"

#include <gnuradio/sync_block.h>

#include <atomic>

namespace gr::datacast::blocks {
namespace {

/// The last good BBHEADER's PLP, payload type and mode, a byte each.
using shared_content = std::shared_ptr<std::atomic<std::uint32_t>>;

class t2_frame_filler final : public gr::block
{
public:
    t2_frame_filler(std::size_t kbch, std::size_t fec_blocks, shared_content content)
        : gr::block("t2_frame_filler",
                    gr::io_signature::make(1, 1, 1),
                    gr::io_signature::make(1, 1, 1)),
          d_kbch(kbch),
          d_t2_frame_bits(kbch * fec_blocks),
          d_content(std::move(content))
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    bool start() override
    {
        d_held = holds_last_item(*this, d_held);
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = input_is_done(*this) ? 1 : static_cast<int>(d_held) + 1;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const bytes_view input(static_cast<const std::uint8_t*>(input_items[0]),
                               ninput_items[0]);
        const mutable_bytes out(static_cast<std::uint8_t*>(output_items[0]),
                                noutput_items);
        const auto fresh =
            input.subspan(d_held).first(std::min(input.size() - d_held, out.size()));
        if (fresh.empty())
            return ends_after(*this, input.size()) ? fill(out) : 0;
        std::ranges::copy(fresh, out.begin());
        watch(fresh);
        consume(0, static_cast<int>(std::exchange(d_held, 1) + fresh.size() - 1));
        return static_cast<int>(fresh.size());
    }

private:
    void watch(bytes_view bits)
    {
        auto at = nitems_written(0) % d_kbch;
        for (byte_reader reader(bits); !reader.empty();) {
            const bool in_header = at < d_bits.size();
            const auto part = reader.take(
                std::min(reader.remaining(), (in_header ? d_bits.size() : d_kbch) - at));
            if (in_header)
                std::ranges::copy(part, d_bits.begin() + at);
            if (at = (at + part.size()) % d_kbch; at == d_bits.size())
                read_header();
        }
    }

    void read_header()
    {
        std::array<std::uint8_t, bbframe::header::size> packed{};
        pack_bits(d_bits, packed);
        if (const auto parsed = bbframe::header::parse(packed)) {
            d_last = *parsed;
            const auto content = bbframe::content_of(d_last);
            *d_content = content.id << 16 | content.payload << 8 | content.hem;
        }
    }

    int fill(mutable_bytes out)
    {
        const auto start = nitems_written(0);
        const auto size = std::min<std::size_t>(
            out.size(), (d_t2_frame_bits - start % d_t2_frame_bits) % d_t2_frame_bits);
        auto idle = d_last;
        idle.dfl = 0;
        idle.syncd = idle.hem || idle.upl > 0 ? bbframe::header::no_start : 0;
        std::array<std::uint8_t, bbframe::header::size> packed{};
        byte_writer writer(packed);
        idle.write(writer);
        unpack_bits(packed, d_bits);
        for (std::size_t i = 0; i < size; ++i)
            out[i] =
                (start + i) % d_kbch < d_bits.size() ? d_bits[(start + i) % d_kbch] : 0;
        return size > 0 ? static_cast<int>(size) : WORK_DONE;
    }

    const std::size_t d_kbch, d_t2_frame_bits;
    const shared_content d_content;
    std::array<std::uint8_t, 8 * bbframe::header::size> d_bits{};
    bbframe::header d_last;
    std::size_t d_held = 0;
};

class t2_l1_inserter final : public gr::sync_block
{
public:
    t2_l1_inserter(t2::frame_plan plan, shared_content content)
        : gr::sync_block("t2_l1_inserter",
                         gr::io_signature::make(1, 1, sizeof(gr_complex)),
                         gr::io_signature::make(1, 1, sizeof(gr_complex))),
          d_plan(std::move(plan)),
          d_content(std::move(content))
    {
    }

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        const auto* in = static_cast<const gr_complex*>(input_items[0]);
        auto* out = static_cast<gr_complex*>(output_items[0]);
        std::copy_n(in, noutput_items, out);
        const std::size_t frame_cells = d_plan.cells(), p2_cells = d_plan.p2_cells(),
                          p2_symbols = d_plan.p2_symbols();
        for (std::size_t i = 0; i < static_cast<std::size_t>(noutput_items); ++i) {
            const auto position = nitems_written(0) + i;
            const auto frame_idx = position / frame_cells % d_cells.size(),
                       cell = position % frame_cells;
            if (cell == 0 && frame_idx == 0)
                update();
            // 8.3.5: the cells go to the P2 symbols in turn.
            const auto index = cell % p2_cells * p2_symbols + cell / p2_cells;
            if (cell >= p2_symbols * p2_cells)
                i += frame_cells - cell - 1;
            else if (index < d_cells[frame_idx].size())
                out[i] = d_cells[frame_idx][index];
        }
        return noutput_items;
    }

private:
    /// What is configurable may change only between superframes.
    void update()
    {
        const std::uint32_t word = *d_content;
        if (std::exchange(d_signalled, word) == word)
            return;
        const t2::plp_content plp{ static_cast<std::uint8_t>(word >> 16),
                                   static_cast<t2::payload_type>(word >> 8 & 0xFF),
                                   (word & 1) != 0, d_plan.fec_blocks() };
        for (unsigned frame_idx = 0; frame_idx < d_cells.size(); ++frame_idx) {
            const auto signalling = d_plan.signalling(frame_idx, { &plp, 1 });
            const auto post = t2::post_cells(signalling, d_plan.p2_symbols());
            auto& cells = d_cells[frame_idx] = t2::pre_cells(signalling);
            cells.insert(cells.end(), post.begin(), post.end());
        }
    }

    const t2::frame_plan d_plan;
    const shared_content d_content;
    std::optional<std::uint32_t> d_signalled;
    std::array<t2::cell_list, t2::frame_plan::frames_in_superframe> d_cells;
};

} // namespace

std::pair<gr::block_sptr, gr::block_sptr> make_t2_signalling(const t2::frame_plan& plan,
                                                             std::size_t kbch)
{
    const auto content = std::make_shared<std::atomic<std::uint32_t>>(t2::gse << 8);
    return { gnuradio::make_block_sptr<t2_frame_filler>(kbch, plan.fec_blocks(), content),
             gnuradio::make_block_sptr<t2_l1_inserter>(plan, content) };
}

} // namespace gr::datacast::blocks
