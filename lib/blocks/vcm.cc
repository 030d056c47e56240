// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/vcm.h"

#include "blocks/block_base.h"

namespace gr::datacast {

namespace {

using namespace blocks;

/// Copies one frame at a time between a common stream and that of the frame's MODCOD.
class frame_switch : public gr::block
{
protected:
    frame_switch(const char* name,
                 gr::io_signature::sptr inputs,
                 gr::io_signature::sptr outputs,
                 const std::vector<std::string>& modcods,
                 std::vector<std::size_t> sizes)
        : gr::block(name, std::move(inputs), std::move(outputs)),
          d_sizes(std::move(sizes))
    {
        if (modcods.empty() || modcods.size() > 255 || modcods.size() != d_sizes.size())
            throw config_error("modcods", "give 1 to 255, each with its size");
        for (const auto& modcod : modcods)
            d_names.push_back(pmt::mp(modcod));
        set_tag_propagation_policy(TPP_DONT);
    }

    bool start() override
    {
        if (nitems_read(0) == 0)
            d_left = 0;
        return true;
    }

    const std::vector<std::size_t> d_sizes;
    std::vector<pmt::pmt_t> d_names;
    std::size_t d_index = 0;
    /// The items of the present frame that are still to be copied.
    std::size_t d_left = 0;
};

class router final : public frame_switch
{
public:
    router(const std::vector<std::string>& modcods, const std::vector<std::size_t>& sizes)
        : frame_switch("frame_router",
                       gr::io_signature::make(1, 1, 1),
                       gr::io_signature::make(sizes.size() + 1, sizes.size() + 1, 1),
                       modcods,
                       sizes)
    {
    }

    void forecast(int, gr_vector_int& required) override { required[0] = 1; }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        if (d_left == 0) {
            std::vector<gr::tag_t> tags;
            get_tags_in_window(tags, 0, 0, 1, key().modcod);
            if (tags.empty() && d_tagged)
                return refuse(misaligned);
            d_tagged = !tags.empty();
            const auto modcod = d_tagged ? tags[0].value : d_names[0];
            d_index = std::ranges::find(d_names, modcod) - d_names.begin();
            // A sender that was told no constellation marks the lowest for its rate.
            if (d_names.size() == 1 && rate_of(modcod) == rate_of(d_names[0]))
                d_index = 0;
            if (d_index == d_names.size())
                return refuse("there is no chain for " + pmt::write_string(modcod) +
                              "; give the modulator the encapsulator's `modcods`");
            d_left = d_sizes[d_index];
            *static_cast<std::uint8_t*>(output_items[0]) = d_index;
            produce(0, 1);
        }
        const auto count =
            std::min<std::size_t>(d_left, std::min(noutput_items, ninput_items[0]));
        get_tags_in_window(d_inner_tags, 0, d_left == d_sizes[d_index], count,
                           key().modcod);
        if (!d_inner_tags.empty())
            return refuse(misaligned);
        std::memcpy(output_items[1 + d_index], input_items[0], count);
        d_left -= count;
        consume(0, count);
        produce(1 + d_index, count);
        return WORK_CALLED_PRODUCE;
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

    int refuse(const std::string& problem)
    {
        blocks::log_error(*d_logger, problem);
        return WORK_DONE;
    }

    bool d_tagged = false;
    std::vector<gr::tag_t> d_inner_tags;
};

class merger final : public frame_switch
{
public:
    merger(const std::vector<std::string>& modcods, const std::vector<std::size_t>& sizes)
        : frame_switch("frame_merger",
                       gr::io_signature::make2(
                           sizes.size() + 1, sizes.size() + 1, 1, sizeof(gr_complex)),
                       gr::io_signature::make(1, 1, sizeof(gr_complex)),
                       modcods,
                       sizes)
    {
    }

    void forecast(int, gr_vector_int& required) override
    {
        std::ranges::fill(required, 0);
        required[d_left == 0 ? 0 : 1 + d_index] = 1;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        if (d_left == 0) {
            d_index = *static_cast<const std::uint8_t*>(input_items[0]) % d_sizes.size();
            d_left = d_sizes[d_index];
            consume(0, 1);
            add_item_tag(0, nitems_written(0), key().modcod, d_names[d_index]);
        }
        const auto count = std::min<std::size_t>(
            d_left, std::min(noutput_items, ninput_items[1 + d_index]));
        std::memcpy(output_items[0], input_items[1 + d_index],
                    count * sizeof(gr_complex));
        d_left -= count;
        consume(1 + d_index, count);
        return static_cast<int>(count);
    }
};

} // namespace

gr::block_sptr blocks::make_frame_router(const std::vector<std::string>& modcods,
                                         const std::vector<std::size_t>& sizes)
{
    return gnuradio::make_block_sptr<router>(modcods, sizes);
}

gr::block_sptr blocks::make_frame_merger(const std::vector<std::string>& modcods,
                                         const std::vector<std::size_t>& sizes)
{
    return gnuradio::make_block_sptr<merger>(modcods, sizes);
}

} // namespace gr::datacast
