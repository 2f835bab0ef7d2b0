#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
exec "${BUILD:-build}/engine/seeded" --cuts 10000
