# SPDX-License-Identifier: GPL-3.0-or-later
"""IP packets and files over broadcast carriers.

The blocks are at the top, such as `gse_encapsulator`. The codecs, which need no flowgraph,
are in a submodule for each link, such as `gse.encoder`.
"""

from ._native import *  # noqa: F401,F403
from ._demodulator import dvbs2_demodulator as dvbs2_demodulator  # noqa: F401
from ._modulators import dvbs2_modulator as dvbs2_modulator  # noqa: F401
from ._modulators import dvbt2_modulator as dvbt2_modulator  # noqa: F401
from ._modulators import vcm_modulator as vcm_modulator  # noqa: F401
from ._monitor import link_monitor as link_monitor  # noqa: F401
from ._radio import radio_sink as radio_sink  # noqa: F401
from ._radio import radio_source as radio_source  # noqa: F401
