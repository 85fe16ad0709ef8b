# ARGS passes flags on: make run ARGS='--listen 127.0.0.1:9000'
ARGS ?=
LINT_VERSION := v2.15.0
LINT := .tools/golangci-lint-$(LINT_VERSION)
JS := cmd/internal/e2e/testdata

.PHONY: run build test lint bench chaos servers

run: build
	@.ci/tools postgres
	@.ci/tools redis || true
	@exec .bin/subledger dev $(ARGS)

build:
	go build -o .bin/subledger ./cmd/subledger

servers:
	@.ci/tools postgres
	@.ci/tools redis

$(JS)/node_modules: $(JS)/package-lock.json
	npm ci --prefix $(JS)
	touch $@

# Packages build side by side but run in turn, since two of them each fill the machine with servers.
test: servers $(JS)/node_modules
	go build -race ./...
	go test -race -p 1 -count=1 -timeout 9m $(ARGS) ./...

lint: $(LINT)
	go build ./...
	$(LINT) run ./...

# The linter is built apart from this module, so its dependencies stay out of go.mod.
$(LINT):
	GOBIN=$(CURDIR)/.tools go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)
	mv .tools/golangci-lint $@

bench: build servers
	go build -o .bin/bench ./cmd/internal/bench
	go build -C cmd/internal/bench/peer -o $(CURDIR)/.bin/peer .
	.bin/bench $(ARGS)

chaos: build servers
	go build -o .bin/chaos ./cmd/internal/chaos
	.bin/chaos $(ARGS)
