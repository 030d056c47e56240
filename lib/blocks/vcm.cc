// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/vcm.h"

#include "blocks/block_base.h"
#include "blocks/stream_input.h"

#include <gnuradio/block_detail.h>

#include <volk/volk_alloc.hh>

namespace gr::datacast::blocks {
namespace {

using frame_buffer = volk::vector<std::uint8_t>;

int output_item_size(const gr::block& block)
{
    return block.output_signature()->sizeof_stream_item(0);
}

/// Calls the work functions of a chain's blocks on one frame. In a flowgraph each would
/// have a thread, and the scheduler would wake every chain for a frame of any.
class chain_runner
{
public:
    explicit chain_runner(const frame_chain& chain)
        : modcod(pmt::mp(chain.modcod)), input_size(chain.size)
    {
        auto items = static_cast<int>(chain.size);
        for (const auto& block : chain.blocks) {
            // With no ports, the block's calls of consume_each() do nothing.
            block->set_detail(gr::make_block_detail(0, 0));
            gr_vector_int needed(1);
            block->forecast(block->output_multiple(), needed);
            if (needed[0] <= 0 || items % needed[0] != 0)
                throw config_error("modcods", "gr-dtv's " + block->name() +
                                                  " does not take frames of " +
                                                  chain.modcod);
            const auto made = items / needed[0] * block->output_multiple();
            d_steps.push_back({ block, items, made });
            items = made;
        }
    }

    /// `frame` starts with the input. Returns how many items of output it then has.
    std::size_t run(frame_buffer& frame, frame_buffer& spare)
    {
        for (const auto& step : d_steps) {
            const std::size_t size = output_item_size(*step.block);
            spare.resize(std::max(spare.size(), step.made * size));
            d_counts[0] = step.taken;
            d_inputs[0] = frame.data();
            d_outputs[0] = spare.data();
            step.block->general_work(step.made, d_counts, d_inputs, d_outputs);
            frame.swap(spare);
        }
        return d_steps.back().made;
    }

    pmt::pmt_t modcod;
    std::size_t input_size;

private:
    struct step {
        gr::block_sptr block;
        int taken, made;
    };

    std::vector<step> d_steps;
    gr_vector_int d_counts{ 0 };
    gr_vector_const_void_star d_inputs{ nullptr };
    gr_vector_void_star d_outputs{ nullptr };
};

class chain_switch final : public gr::block
{
public:
    chain_switch(const std::string& name,
                 const std::vector<frame_chain>& chains,
                 int item_size,
                 std::size_t tail)
        : gr::block(name,
                    gr::io_signature::make(1, 1, 1),
                    gr::io_signature::make(1, 1, item_size)),
          d_chains(chains.begin(), chains.end()),
          d_item_size(item_size),
          d_tail(tail)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    bool start() override
    {
        if (nitems_read(0) == 0)
            d_chain = nullptr;
        d_tail_left = holds_last_item(*this, d_tail_left);
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = d_tail_left > 0 && !input_is_done(*this) ? 2 : 1;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        if (d_tail_left > 0)
            return after_frame(ninput_items[0], output_items[0], noutput_items);
        if (!d_chain && !begin_frame())
            return WORK_DONE;
        std::size_t used = 0;
        if (d_filled < d_chain->input_size) {
            used = std::min<std::size_t>(d_chain->input_size - d_filled, ninput_items[0]);
            get_tags_in_window(d_tags, 0, d_filled == 0, used, key().modcod);
            if (!d_tags.empty()) {
                refuse(misaligned);
                return WORK_DONE;
            }
            std::memcpy(&d_frame[d_filled], input_items[0], used);
            d_filled += used;
            if (d_filled < d_chain->input_size) {
                consume(0, static_cast<int>(used));
                return 0;
            }
            d_made = d_chain->run(d_frame, d_spare);
            add_item_tag(0, nitems_written(0), key().modcod, d_chain->modcod);
            // The last byte stays until the frame has left, or the scheduler could end
            // us.
            --used;
        }
        const auto count = std::min<std::size_t>(d_made - d_written, noutput_items);
        std::memcpy(output_items[0], &d_frame[d_written * d_item_size],
                    count * d_item_size);
        if ((d_written += count) == d_made) {
            d_chain = nullptr;
            d_tail_left = d_tail;
            used += d_tail == 0;
        }
        consume(0, static_cast<int>(used));
        return static_cast<int>(count);
    }

private:
    static constexpr const char* misaligned =
        "the frames are not of this modulator's size; give it the encapsulator's "
        "`frame`, and one bit in each byte";

    static std::string rate_of(const pmt::pmt_t& modcod)
    {
        const auto name = pmt::write_string(modcod);
        // After "psk" or "qam".
        return name.substr(name.find_first_of("km") + 1);
    }

    bool refuse(const std::string& problem)
    {
        log_error(*d_logger, problem);
        return false;
    }

    /// The frame's last byte is still in the input. The tail goes if nothing follows
    /// that.
    int after_frame(std::size_t offered, void* output, std::size_t room)
    {
        if (offered > 1) {
            d_tail_left = 0;
            consume(0, 1);
            return 0;
        }
        if (!ends_after(*this, 1))
            return 0;
        const auto count = std::min(d_tail_left, room);
        std::memset(output, 0, count * d_item_size);
        d_tail_left -= count;
        consume(0, d_tail_left == 0);
        return static_cast<int>(count);
    }

    bool begin_frame()
    {
        get_tags_in_window(d_tags, 0, 0, 1, key().modcod);
        if (d_tags.empty() && d_tagged)
            return refuse(misaligned);
        d_tagged = !d_tags.empty();
        const auto modcod = d_tagged ? d_tags[0].value : d_chains[0].modcod;
        auto found = std::ranges::find(d_chains, modcod, &chain_runner::modcod);
        // A sender that was told no constellation marks the lowest for its rate.
        if (d_chains.size() == 1 && rate_of(modcod) == rate_of(d_chains[0].modcod))
            found = d_chains.begin();
        if (found == d_chains.end())
            return refuse("there is no chain for " + pmt::write_string(modcod) +
                          "; give the modulator the encapsulator's `modcods`");
        d_chain = &*found;
        d_frame.resize(std::max(d_frame.size(), d_chain->input_size));
        d_filled = d_written = 0;
        return true;
    }

    std::vector<chain_runner> d_chains;
    const std::size_t d_item_size, d_tail;
    bool d_tagged = false;
    std::vector<gr::tag_t> d_tags;

    /// That of the present frame, or null between frames.
    chain_runner* d_chain = nullptr;
    frame_buffer d_frame, d_spare;
    /// Bytes of its input so far; and items of its output, in all and so far.
    std::size_t d_filled = 0, d_made = 0, d_written = 0;
    /// Above 0 from the end of a frame until it is known what follows.
    std::size_t d_tail_left = 0;
};

} // namespace

gr::block_sptr make_chain_switch(const std::string& name,
                                 const std::vector<frame_chain>& chains,
                                 std::size_t tail)
{
    if (chains.empty())
        throw config_error("modcods", "give at least one");
    return gnuradio::make_block_sptr<chain_switch>(
        name, chains, output_item_size(*chains.front().blocks.back()), tail);
}

} // namespace gr::datacast::blocks
