// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsmcc/storage.h"

namespace gr::datacast::dsmcc {

blob_tree to_blobs(const file_tree& files)
{
    blob_tree tree;
    for (const auto& [path, content] : files)
        tree.emplace_hint(tree.end(), path,
                          content ? std::optional(blob(content)) : std::nullopt);
    return tree;
}

} // namespace gr::datacast::dsmcc
