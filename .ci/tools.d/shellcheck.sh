# The linter of these scripts.
# shellcheck shell=bash

has_shellcheck() { has_program shellcheck; }
fetch_shellcheck() { fetch_program shellcheck usr/bin/shellcheck; }
