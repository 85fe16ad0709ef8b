# Chromium needs too many libraries to be unpacked, so it is installed as a package: the headless build, which is the quicker.
# shellcheck shell=bash

# The browser test looks in the same places, in the same order.
has_chromium() {
  local browser
  if [ -n "${SUBLEDGER_CHROMIUM:-}" ]; then
    "$SUBLEDGER_CHROMIUM" --version >/dev/null 2>&1 && return
    echo "SUBLEDGER_CHROMIUM names $SUBLEDGER_CHROMIUM, which does not run" >&2
    exit 1
  fi
  for browser in chromium-headless-shell chromium chromium-browser google-chrome \
    "/Applications/Chromium.app/Contents/MacOS/Chromium" "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome"; do
    "$browser" --version >/dev/null 2>&1 && return
  done
  return 1
}

fetch_chromium() {
  local as_root=(env) install=(apt-get install -y -qq --no-install-recommends chromium-headless-shell)
  if ! command -v apt-get >/dev/null; then
    echo "Chromium or Chrome is needed. Name one in SUBLEDGER_CHROMIUM (on macOS, run: brew install --cask google-chrome)" >&2
    return 1
  fi
  if [ "$(id -u)" != 0 ]; then
    as_root=(sudo -n env)
    if ! sudo -n true 2>/dev/null; then
      echo "Chromium is needed. Run: sudo ${install[*]}" >&2
      return 1
    fi
  fi
  echo "Installing Chromium"
  "${as_root[@]}" apt-get -qq update 2>/dev/null || true # One stale source must not stop the others.
  "${as_root[@]}" DEBIAN_FRONTEND=noninteractive "${install[@]}" >/dev/null
  has_chromium
}
