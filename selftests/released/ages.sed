# SPDX-License-Identifier: GPL-2.0
#
# The one change to the released tests.  Two cases compare each file in stats/ with a status that
# was read at another moment, and an age such as oldest_dirty_ms may or may not have moved by then.
# So they can't be listed in "differences"; this has them leave the ages out.
s/\[ -d "$file" \] || contains/[[ -d $file || $file == *\/oldest_*_ms ]] || contains/
s/if (file->d_type == DT_REG)$/if (file->d_type == DT_REG \&\& strncmp(file->d_name, "oldest_", 7))/
