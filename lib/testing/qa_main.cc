// SPDX-License-Identifier: GPL-3.0-or-later
#include "testing/check.h"

int main(int count, char** words)
{
    return gr::datacast::testing::run_tests({ words + 1, words + count });
}
