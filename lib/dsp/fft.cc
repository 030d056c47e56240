// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fft.h"

#include <fftw3.h>

#include <algorithm>

namespace gr::datacast::dsp {

struct fft::plans {
    explicit plans(std::size_t size) : memory(fftwf_alloc_complex(2 * size))
    {
        if (!memory)
            throw std::bad_alloc();
        // GNU Radio plans in other threads, under a lock that we cannot take.
        [[maybe_unused]] static const bool safe =
            (fftwf_make_planner_thread_safe(), true);
        // Measured plans would delay the start, and round differently from run to run.
        const auto points = static_cast<int>(size);
        forward =
            fftwf_plan_dft_1d(points, memory, memory + size, FFTW_FORWARD, FFTW_ESTIMATE);
        backward = fftwf_plan_dft_1d(points, memory + size, memory, FFTW_BACKWARD,
                                     FFTW_ESTIMATE);
    }
    plans(const plans&) = delete;
    ~plans()
    {
        fftwf_destroy_plan(forward);
        fftwf_destroy_plan(backward);
        fftwf_free(memory);
    }

    fftwf_complex* memory;
    fftwf_plan forward, backward;
};

fft::fft(std::size_t size)
    : d_plans(std::make_unique<plans>(size)),
      d_time(reinterpret_cast<sample*>(d_plans->memory), size),
      d_bins(d_time.data() + size, size)
{
    std::fill_n(d_time.data(), 2 * size, 0);
}

fft::fft(fft&&) noexcept = default;
fft& fft::operator=(fft&&) noexcept = default;
fft::~fft() = default;

void fft::forward() { fftwf_execute(d_plans->forward); }

void fft::backward() { fftwf_execute(d_plans->backward); }

} // namespace gr::datacast::dsp
