// SPDX-License-Identifier: GPL-3.0-or-later
#include "registry.h"
#include "session.h"

#include "io/spool.h"
#include <gnuradio/datacast/dsmcc/codec.h>

namespace gr::datacast::cli {
namespace {

/// A decoder that needs no more memory for `inspect` than for `unpack`.
class spooling_recipe final : public recipe<link_decoder>
{
public:
    void describe(option_set& options) override { d_config.describe(options); }
    std::unique_ptr<link_decoder> make() const override
    {
        auto decoder = std::make_unique<dsmcc::decoder>(d_config);
        dsmcc::use_spool(*decoder, io::make_temporary_spool(
                                       dsmcc::folder_sink_config().disk_limit, tell));
        return decoder;
    }

private:
    dsmcc::decoder_config d_config;
};

const summary_form receiver_summary(
    "{whole_files} of {files} files, {received_bytes} of {module_bytes} bytes");
const summary_form
    sender_summary("{files} files, {cycles} cycles, {frame_bytes} bytes sent",
                   [](const report& stats) { return stats.count("packets") == 0; });

const registration carousel_link(link{
    .name = "carousel",
    .order = 50,
    .encoder = nullptr,
    .decoder = []() -> std::unique_ptr<recipe<link_decoder>> {
        return std::make_unique<spooling_recipe>();
    },
    .probe = in_transport_stream<ts::content::carousel>,
    .dissector = "mp2t" });

} // namespace
} // namespace gr::datacast::cli
