# ARGS passes flags on: make run ARGS='--listen 127.0.0.1:9000'
ARGS ?=
LINT_VERSION := v2.15.0
LINT := .tools/golangci-lint-$(LINT_VERSION)
# The compiler and the linter are quicker when they collect less often.
ROOMY := GOGC=400
JS := cmd/internal/test
PYTHON_CODE := rpc/sdk/python cmd/internal/test/clients

.PHONY: run build test test-rules test-newest lint bench chaos servers test-tools

run: build
	@.ci/tools postgres
	@.ci/tools redis || true
	@exec .bin/subledger dev --showcase $(ARGS)

build:
	$(ROOMY) go build -o .bin/subledger ./cmd/subledger

servers:
	@.ci/tools postgres
	@.ci/tools redis

$(JS)/node_modules: $(JS)/package-lock.json
	npm ci --prefix $(JS)
	touch $@

test-tools: servers $(JS)/node_modules
	@for tool in chromium pgbouncer nginx promtool python; do .ci/tools $$tool || exit; done

# The rules alone. They need no server, and their tests must cover this much of core.
MIN_COVERAGE := 80
test-rules:
	@go test -vet=off -cover ./core | awk '{ print } $$1 == "ok" { covered = $$(NF-2) + 0 } END { exit covered < $(MIN_COVERAGE) }' || \
		{ echo "The tests of core must pass, and cover $(MIN_COVERAGE)% of it." >&2; exit 1; }

# The packages under cmd/internal/test run in turn, since each fills the machine with servers.
# The race detector would wait a second as each package ends.
GO_TEST = GORACE=atexit_sleep_ms=0 go test -race -vet=off -count=1 -timeout 10m $(ARGS)
test: test-rules test-tools build
	$(ROOMY) go list -race -test -deps -export ./... >/dev/null
	$(GO_TEST) $$(go list ./... | grep -v /cmd/internal/test)
	$(GO_TEST) -p 1 ./cmd/internal/test/...

# The same on the newest Postgres, with Redis and then with Valkey. It needs micromamba.
test-newest:
	.ci/newest $(ARGS)

# The linter includes go vet.
lint: $(LINT) $(JS)/node_modules
	$(ROOMY) go build ./...
	$(JS)/node_modules/.bin/tsc -p rpc/internal/console
	$(JS)/node_modules/.bin/tsc -p rpc/sdk/js
	$(JS)/node_modules/.bin/oxlint
	.ci/tools shellcheck shellcheck .ci/run .ci/tools .ci/newest .ci/tools.d/*.sh
	.ci/tools ruff ruff check --no-cache $(PYTHON_CODE)
	.ci/tools ruff ruff format --no-cache --check $(PYTHON_CODE)
	cd rpc/sdk/python && ../../../.ci/tools python python3 -m mypy --cache-dir $(CURDIR)/.tools/mypy
	$(ROOMY) $(LINT) run ./...

# The linter is built apart from this module, so its dependencies stay out of go.mod. Most of them
# are checks that we do not run, so they are not worth optimising.
$(LINT):
	$(ROOMY) GOBIN=$(CURDIR)/.tools go install -gcflags='github.com/...=-N -l -dwarf=false' github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)
	mv .tools/golangci-lint $@

bench: build servers
	go build -o .bin/bench ./cmd/internal/test/bench
	go build -C cmd/internal/test/bench/peer -o $(CURDIR)/.bin/peer .
	.bin/bench $(ARGS)

chaos: build servers
	@.ci/tools etcd
	@.ci/tools patroni
	go build -o .bin/chaos ./cmd/internal/test/chaos
	.bin/chaos $(ARGS)

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null)
PLATFORMS ?= linux-amd64 linux-arm64 darwin-amd64 darwin-arm64

.PHONY: dist

dist:
	rm -rf .dist
	for platform in $(PLATFORMS); do \
		CGO_ENABLED=0 GOOS=$${platform%-*} GOARCH=$${platform#*-} \
		go build -trimpath -ldflags '-s -w -X main.version=$(VERSION)' -o .dist/subledger-$$platform ./cmd/subledger || exit; \
	done
	cd .dist && $$(command -v sha256sum || echo shasum -a 256) subledger-* >SHA256SUMS

# The secrets of docker-compose.yml. The ledger is lost without them, so not even make -B writes over them.
.env:
	@set -eC; umask 077; random() { od -An -v -N32 -tx1 /dev/urandom | tr -d ' \n'; }; \
	printf '%s\n' SUBLEDGER_MASTER_KEY=$$(random) POSTGRES_PASSWORD=$$(random) NODE_PASSWORD=$$(random) REDIS_PASSWORD=$$(random) >$@
	@echo "The secrets are in .env. Keep a copy of it, apart from the backups."
