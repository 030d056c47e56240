// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/carousel_source.h>

#include "blocks/encoder_block.h"
#include "io/folder_carousel.h"

namespace gr::datacast {
namespace {

using namespace blocks;

class folder_source_block final : public carousel_source, public encoder_block
{
public:
    folder_source_block(const std::string& folder,
                        const dsmcc::encoder_config& config,
                        const dsmcc::folder_source_config& source,
                        const carousel_block_config& block)
        : gr::block("carousel_source", no_stream(), gr::io_signature::make(1, 1, 1)),
          encoder_block(
              io::make_folder_encoder(
                  folder,
                  config,
                  source,
                  [log = d_logger](const std::string& line) { log_warning(*log, line); }),
              // Alone, a carousel always has data, and so needs no idle frames.
              { .mode =
                    config.multiplex.service.empty() ? run_mode::finite : run_mode::live,
                .frames_in_flight = block.frames_in_flight,
                .stats_interval_ms = block.stats_interval_ms },
              false)
    {
    }

    void set_frames_in_flight(std::size_t frames) override { set_window(frames); }

    void cancel() override
    {
        const lock guard(d_mutex);
        codec().cancel();
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        // Only this thread pulls, so only it changes finished().
        if (codec().finished())
            encoder_block::on_input_end();
        return encoder_block::general_work(noutput_items, ninput_items, input_items,
                                           output_items);
    }

private:
    /// The end of another service's packets does not end the carousel.
    void on_input_end() override {}

    dsmcc::encoder& codec() { return static_cast<dsmcc::encoder&>(*d_codec); }
};

} // namespace

void carousel_block_config::describe(option_set& options)
{
    options.integer("frames_in_flight", frames_in_flight, 1, 1 << 20,
                    "Frames that may be on their way to Frame Credit at once.");
    block_config::describe(options);
}

carousel_source::sptr carousel_source::make(const std::string& folder,
                                            const dsmcc::encoder_config& config,
                                            const dsmcc::folder_source_config& source,
                                            const carousel_block_config& block)
{
    return gnuradio::make_block_sptr<folder_source_block>(folder, config, source, block);
}

} // namespace gr::datacast
