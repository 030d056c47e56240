# SPDX-License-Identifier: GPL-3.0-or-later
"""The programs. datacast-NAME is main() of the module NAME."""
