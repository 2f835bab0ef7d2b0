# SPDX-License-Identifier: GPL-2.0

.PHONY: test-released

test-released: ## each release's own tests of its commands and files, against this build
	$(call prepare,vm test,tools $(KSELFTEST_DIR)/kselftest.h \
		$(BUILD)/sanitized/mmclockctl $(BUILD)/sanitized/mmclock-sim)
	@selftests/released/run $(TESTS)
