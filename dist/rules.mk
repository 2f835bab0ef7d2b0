# SPDX-License-Identifier: GPL-2.0
#
# Installing mmclockctl and what ties it into the system; DKMS; the Debian packages.

VERSION := $(shell sed -n '1s/.*(\(.*\)).*/\1/p' debian/changelog)

SBINDIR ?= $(PREFIX)/sbin
LIBEXECDIR ?= $(PREFIX)/libexec
HELPER_DIR = $(LIBEXECDIR)/dm-mmclock
SYSTEMD_DIR ?= $(PREFIX)/lib/systemd
UDEV_DIR ?= $(PREFIX)/lib/udev
# Neither of these two looks in /usr/local.
SYSTEM_PREFIX := $(if $(filter /usr/local,$(PREFIX)),/usr,$(PREFIX))
INITRAMFS_TOOLS_DIR ?= $(SYSTEM_PREFIX)/share/initramfs-tools
DRACUT_DIR ?= $(SYSTEM_PREFIX)/lib/dracut
DKMS_DIR := /usr/src/dm-mmclock-$(VERSION)

# SOURCE:MODE:DESTINATION
DIST_FILES := \
	dist/mmclock-generator:755:$(SYSTEMD_DIR)/system-generators/mmclock-generator \
	dist/mmclock@.service:644:$(SYSTEMD_DIR)/system/mmclock@.service \
	dist/mmclock-warm@.service:644:$(SYSTEMD_DIR)/system/mmclock-warm@.service \
	dist/mmclock-check.service:644:$(SYSTEMD_DIR)/system/mmclock-check.service \
	dist/61-mmclock.rules:644:$(UDEV_DIR)/rules.d/61-mmclock.rules \
	dist/63-mmclock-below.rules:644:$(UDEV_DIR)/rules.d/63-mmclock-below.rules \
	dist/initramfs/hook:755:$(INITRAMFS_TOOLS_DIR)/hooks/mmclock \
	dist/initramfs/top:755:$(INITRAMFS_TOOLS_DIR)/scripts/local-top/mmclock \
	dist/initramfs/module-setup.sh:755:$(DRACUT_DIR)/modules.d/90mmclock/module-setup.sh \
	dist/mmclock-alerts.yml:644:$(PREFIX)/share/dm-mmclock/mmclock-alerts.yml \
	dist/grub/grub-install:755:$(HELPER_DIR)/grub-install \
	dist/grub/divert:755:$(HELPER_DIR)/divert \
	dist/grub/mmclock-grub.service:644:$(SYSTEMD_DIR)/system/mmclock-grub.service \
	dist/add-uuids:755:$(HELPER_DIR)/add-uuids \
	dist/mmclockctl.bash:644:$(PREFIX)/share/bash-completion/completions/mmclockctl \
	dist/mmclockctl.8:644:$(PREFIX)/share/man/man8/mmclockctl.8 \
	dist/mmclock-advise.8:644:$(PREFIX)/share/man/man8/mmclock-advise.8 \
	dist/mmclocktab.5:644:$(PREFIX)/share/man/man5/mmclocktab.5

dist_field = $(word $(1),$(subst :, ,$(2)))

# $(call install_text,SOURCE,MODE,DESTINATION); the empty line ends the command in a foreach.
define install_text
sed 's|@SBINDIR@|$(SBINDIR)|g; s|@UDEV_DIR@|$(UDEV_DIR)|g; s|@VERSION@|$(VERSION)|g' $(1) | \
	sed 's|@HELPER_DIR@|$(HELPER_DIR)|g' | install -D -m $(2) /dev/stdin $(DESTDIR)$(3)

endef

# $(call run_helper,NAME,ARGUMENT): only for root's installation on this very system.
run_helper = $(if $(DESTDIR),,[ $$(id -u) != 0 ] || [ ! -e $(HELPER_DIR)/$(1) ] || \
	$(HELPER_DIR)/$(1) $(2))

INSTALL_TARGETS += install-ctl
UNINSTALL_TARGETS += uninstall-ctl
# For selftests/guest/ctl-udev.sh
GUEST_PROGS += dist/61-mmclock.rules dist/63-mmclock-below.rules
# For selftests/guest/ctl-grub.sh
GUEST_PROGS += dist/grub/grub-install
# For selftests/guest/ctl-kpartx.sh
GUEST_PROGS += dist/add-uuids
# For selftests/guest/ctl-trouble.sh
GUEST_PROGS += dist/mmclock-alerts.yml

.PHONY: install-ctl uninstall-ctl install-tools uninstall-tools install-dkms-source install-dkms \
	uninstall-dkms deb

# mmclockctl looks for mmclock-advise in its own directory.
install-ctl: $(BUILD)/mmclockctl $(BUILD)/mmclock-advise
	install -D -m 755 -t $(DESTDIR)$(SBINDIR) $^
	$(foreach f,$(DIST_FILES),$(call install_text,$(call dist_field,1,$f),$(call \
		dist_field,2,$f),$(call dist_field,3,$f)))
	$(call run_helper,divert,add)
	$(call run_helper,add-uuids)

uninstall-ctl:
	$(call run_helper,divert,remove)
	rm -f $(DESTDIR)$(SBINDIR)/mmclockctl $(DESTDIR)$(SBINDIR)/mmclock-advise \
		$(foreach f,$(DIST_FILES),$(DESTDIR)$(call dist_field,3,$f))
	rm -df $(DESTDIR)$(HELPER_DIR)
	rm -df $(DESTDIR)$(DRACUT_DIR)/modules.d/90mmclock $(DESTDIR)$(PREFIX)/share/dm-mmclock

install-tools: $(INSTALL_TARGETS) ## all but the module

uninstall-tools: $(UNINSTALL_TARGETS)

install-dkms-source:
	find Kbuild include module \( -name Kbuild -o -name '*.[ch]' ! -name '*.mod.c' \) \
		-exec sh -ec 'for f; do install -D -m 644 $$f "$$0/$$f"; done' \
		$(DESTDIR)$(DKMS_DIR) {} +
	$(call install_text,dist/dkms.conf,644,$(DKMS_DIR)/dkms.conf)
	install -m 755 dist/check-kernel $(DESTDIR)$(DKMS_DIR)

install-dkms: install-dkms-source ## the module, through DKMS, which rebuilds it for new kernels
	MAKEFLAGS= $(DKMS) install dm-mmclock/$(VERSION)

uninstall-dkms:
	$(DKMS) remove --all dm-mmclock/$(VERSION)
	rm -r $(DKMS_DIR)

# dpkg-buildpackage writes in and beside its source tree, so it gets a copy.
deb: ## the DKMS package and the tools package, in build/; DEB_ARCH=arm64 cross-builds
	@tools/install-deps build deb
	rm -rf $(BUILD)/deb $(BUILD)/dm-mmclock-*.deb
	mkdir -p $(BUILD)/deb/source
	cp -R Kbuild LICENSE Makefile $(wildcard README.md) debian dist docs host include module \
		tools $(BUILD)/deb/source
	cd $(BUILD)/deb/source && env -u MAKEFLAGS -u MAKELEVEL -u BUILD -u CFLAGS \
		dpkg-buildpackage --build=binary --no-sign $(DEB_ARCH:%=--host-arch=%)
	cp $(BUILD)/deb/*.deb $(BUILD)
