// SPDX-License-Identifier: GPL-3.0-or-later
#include "rohc/contexts.h"

namespace gr::datacast::rohc {

context& context_table::open(std::uint16_t cid, const loss_tally& losses)
{
    d_contexts.resize(std::max<std::size_t>(d_contexts.size(), cid + 1));
    if (!d_contexts[cid]) {
        d_contexts[cid] = std::make_unique<context>();
        d_contexts[cid]->losses = losses;
        ++d_open;
    }
    d_contexts[cid]->last_used = d_now;
    return *d_contexts[cid];
}

void context_table::make_all_wait()
{
    for (const auto& context : d_contexts)
        if (context)
            context->state = context_state::waiting;
}

void context_table::account(context& context)
{
    auto memory = sizeof context + context.flow->capacity_bytes() +
                  context.signalled_dynamic_chain.capacity();
    if (context.other_reading)
        memory += context.other_reading->capacity_bytes();
    for (const auto& list : context.lists)
        memory += list.capacity_bytes();
    d_memory += memory - std::exchange(context.memory, memory);
    if (d_open > max_contexts || d_memory > memory_limit)
        make_room(&context);
}

/// Ends the contexts that have expired, and then those unused for longest.
void context_table::make_room(const context* kept)
{
    for (;;) {
        std::unique_ptr<context>* oldest = nullptr;
        for (auto& context : d_contexts)
            if (context && context.get() != kept &&
                (!oldest || context->last_used < (*oldest)->last_used))
                oldest = &context;
        if (!oldest || (d_open <= max_contexts && d_memory <= memory_limit &&
                        d_now - (*oldest)->last_used < lifetime))
            return;
        d_memory -= (*oldest)->memory;
        --d_open;
        oldest->reset();
    }
}

report context_table::describe() const
{
    report::list all;
    for (std::size_t cid = 0; cid < d_contexts.size(); ++cid) {
        if (const auto* context = d_contexts[cid].get()) {
            auto& entry = all.emplace_back(report::fields{ { "context_id", cid } });
            entry.merge(context->flow->describe());
            entry["packets"] = context->packets;
        }
    }
    return all;
}

} // namespace gr::datacast::rohc
