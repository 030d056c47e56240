// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/carousel_sink.h>

#include "blocks/decoder_block.h"
#include "blocks/packet_reader.h"
#include "dsmcc/entry_text.h"
#include "io/folder_writer.h"
#include <gnuradio/datacast/dsmcc/codec.h>

namespace gr::datacast {
namespace {

using namespace blocks;

class folder_sink_block final : public carousel_sink,
                                public decoder_block,
                                private dsmcc::blob_sink
{
public:
    folder_sink_block(const std::string& folder,
                      const dsmcc::decoder_config& config,
                      const dsmcc::folder_sink_config& sink,
                      const block_config& block)
        : gr::block("carousel_sink", optional_stream(), no_stream()),
          decoder_block(std::make_unique<dsmcc::decoder>(config),
                        { .stats_interval_ms = block.stats_interval_ms }),
          d_folder(folder, sink)
    {
        message_port_register_out(d_files);
        codec().deliver_to(*this);
        dsmcc::use_spool(codec(), d_folder.make_spool([this](const std::string& line) {
            // A full disk fails every block alike.
            if (std::exchange(d_spool_failure, line) != line)
                log_error(*d_logger, line);
        }));
    }

    bool stop() override
    {
        for (const auto& line : dsmcc::name_missing(entries()))
            log_warning(*d_logger, line);
        return decoder_block::stop();
    }

    bool complete() const override
    {
        const lock guard(d_mutex);
        return codec().complete();
    }

    std::vector<dsmcc::entry> entries() const override
    {
        const lock guard(d_mutex);
        return codec().entries();
    }

    report describe() const override
    {
        const lock guard(d_mutex);
        return codec().describe();
    }

private:
    bool write_blob(const std::string& path, const dsmcc::blob& content) override
    {
        if (!attempt([&] { return d_folder.write_blob(path, content); }))
            return false;
        message_port_pub(d_files, to_pmt(report(report::fields{
                                      { "path", path }, { "size", content.size() } })));
        return true;
    }

    bool make_directory(const std::string& path) override
    {
        return attempt([&] { return d_folder.make_directory(path); });
    }

    void remove(const std::string& path) override { d_folder.remove(path); }
    void refused(const dsmcc::entry& entry) override
    {
        log_warning(*d_logger, dsmcc::explain(entry));
    }

    /// A full disk must not end the flowgraph.
    bool attempt(const std::function<bool()>& step)
    try {
        return step();
    } catch (const std::runtime_error& failure) {
        log_error(*d_logger, failure.what());
        d_drops.count(drop::write_failed);
        return false;
    }

    dsmcc::decoder& codec() const { return static_cast<dsmcc::decoder&>(*d_codec); }

    io::folder_writer d_folder;
    std::string d_spool_failure;
    const pmt::pmt_t d_files = pmt::mp("files");
};

} // namespace

carousel_sink::sptr carousel_sink::make(const std::string& folder,
                                        const dsmcc::decoder_config& config,
                                        const dsmcc::folder_sink_config& sink,
                                        const block_config& block)
{
    return gnuradio::make_block_sptr<folder_sink_block>(folder, config, sink, block);
}

} // namespace gr::datacast
