// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/usable_esn0.h"

namespace gr::datacast::s2 {

double usable_esn0_db(double noise, const distortion& harm, bool pilots)
{
    (void)pilots;
    (void)harm;
    return -to_db(noise);
}

} // namespace gr::datacast::s2
