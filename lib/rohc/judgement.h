// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rohc/compressed_header.h"
#include "rohc/contexts.h"

/// Whether a packet that has passed its CRC is the one that was sent. A CRC of three bits
/// lets one wrong header in eight through, so after a gap it takes more.
namespace gr::datacast::rohc {

struct judgement {
    enum class verdict {
        deliver,
        /// The flow's checksum has been holding, and speaks against this packet.
        contradicted,
        /// Too much may have been missed: the context must wait for a refresh.
        unproven
    };

    judgement::verdict verdict = verdict::deliver;
    /// For the context, if the packet is delivered.
    bool checksum_holds = false;
};

/// `packet` is what `header` and `fields` make, and `context` is as it was before them.
judgement judge_compressed(const context& context,
                           const loss_tally& losses,
                           const compressed_header& header,
                           const moving_fields& fields,
                           bytes_view packet);

/// An IR-DYN has all that changes, but its CRC leaves out the static chain, and the CID
/// may have gone to another flow unseen.
judgement judge_dynamic_chain(const context& context,
                              const loss_tally& losses,
                              const flow& flow,
                              const moving_fields& fields,
                              bytes_view packet);

bool has_right_checksum(const flow& flow, bytes_view packet);

} // namespace gr::datacast::rohc
