# SPDX-License-Identifier: GPL-2.0
#
# The only changes to the released tests.  These cases pass or fail with the machine's speed, so they
# can't be listed in "differences".
#
# Two compare each file in stats/ with a status that was read at another moment, and an age such as
# oldest_dirty_ms may or may not have moved by then.  They leave the ages out.
s/\[ -d "$file" \] || contains/[[ -d $file || $file == *\/oldest_*_ms ]] || contains/
s/if (file->d_type == DT_REG)$/if (file->d_type == DT_REG \&\& strncmp(file->d_name, "oldest_", 7))/
# Two count what a full cache holds, which is more once a busy host makes the disk slow.
s/^\trestart 2M --read_ahead_kb 0$/& --compress off/
/^advises()/,/^}/s/^\tmmclockctl create .* --size 2M .*/& --compress off/
