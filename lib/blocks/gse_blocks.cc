// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/gse_decapsulator.h>
#include <gnuradio/datacast/gse_encapsulator.h>

#include "blocks/decoder_block.h"
#include "blocks/encoder_block.h"
#include "blocks/framing.h"

namespace gr::datacast {

namespace {

using namespace blocks;

class encapsulator final : public gse_encapsulator, public encoder_block
{
public:
    encapsulator(const gse::encoder_config& config, const bit_sender_block_config& block)
        : gr::block("gse_encapsulator", no_stream(), optional_stream()),
          encoder_block(std::make_unique<gse::encoder>(config),
                        block,
                        is_unpacked(config.framing, block))
    {
        add_input(key().control,
                  [this](const pmt::pmt_t& message) { on_control(message); });
    }

    void set_label(const std::string& label) override
    {
        const lock guard(d_mutex);
        codec().set_label(label);
    }

    void set_modcod(label terminal, const std::string& modcod) override
    {
        const lock guard(d_mutex);
        codec().set_modcod(terminal, modcod);
    }

    std::string report_esn0(label terminal, double esn0_db) override
    {
        const lock guard(d_mutex);
        return codec().report_esn0(terminal, esn0_db);
    }

    void set_frames_in_flight(std::size_t frames) override { set_window(frames); }

private:
    gse::encoder& codec() { return static_cast<gse::encoder&>(*d_codec); }

    /// A dictionary, bare or as a PDU's, with `label` and either `modcod` or `esn0_db`.
    void on_control(const pmt::pmt_t& message)
    {
        try {
            const auto fields = pmt::is_pdu(message) ? pmt::car(message) : message;
            const auto field = [&](const pmt::pmt_t& name) {
                return pmt::dict_ref(fields, name, pmt::PMT_F);
            };
            const auto terminal = label_of(field(key().label));
            const auto modcod = field(key().modcod), esn0 = field(key().esn0_db);
            if (!terminal || !(pmt::is_symbol(modcod) || pmt::is_number(esn0)))
                throw config_error("control",
                                   "a message needs a label, and a modcod or an esn0_db");
            if (pmt::is_symbol(modcod))
                set_modcod(*terminal, pmt::symbol_to_string(modcod));
            else
                report_esn0(*terminal, pmt::to_double(esn0));
        } catch (const std::exception& refusal) {
            const lock guard(d_mutex);
            if (!std::exchange(d_has_warned, true))
                log_warning(*d_logger, refusal.what());
            d_drops.count(drop::bad_control);
        }
    }

    bool d_has_warned = false;
};

class decapsulator final : public gse_decapsulator, public decoder_block
{
public:
    decapsulator(const gse::decoder_config& config, const receiver_block_config& block)
        : gr::block("gse_decapsulator", optional_stream(), no_stream()),
          decoder_block(std::make_unique<gse::decoder>(config), block)
    {
    }

    void set_label(const text_list& label) override
    {
        const lock guard(d_mutex);
        codec().set_label(label);
    }

    report describe() const override { return describe_codec(); }

    report resolve(const std::string& address) const override
    {
        const lock guard(d_mutex);
        return static_cast<const gse::decoder&>(*d_codec).resolve(address);
    }

    void set_stream_id(const text_list& stream_id) override
    {
        const lock guard(d_mutex);
        codec().set_stream_id(stream_id);
    }

private:
    gse::decoder& codec() { return static_cast<gse::decoder&>(*d_codec); }
};

} // namespace

gse_encapsulator::sptr gse_encapsulator::make(const carrier& carrier,
                                              const gse::encoder_config& config,
                                              const bit_sender_block_config& block)
{
    return gnuradio::make_block_sptr<encapsulator>(on_carrier(carrier, config), block);
}

gse_decapsulator::sptr gse_decapsulator::make(const gse::decoder_config& config,
                                              const receiver_block_config& block)
{
    return gnuradio::make_block_sptr<decapsulator>(config, block);
}

} // namespace gr::datacast
