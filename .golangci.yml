version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - containedctx
    - copyloopvar
    - depguard
    - errchkjson
    - errorlint
    - gocognit
    - gocritic
    - gosec
    - lll
    - misspell
    - nilerr
    - nilnil
    - noctx
    - nolintlint
    - revive
    - testifylint
    - unconvert
    - unparam
  settings:
    gocognit:
      min-complexity: 35
    lll:
      line-length: 160
    testifylint:
      # An assertion that fails should let the rest of a table be checked.
      disable: [require-error, go-require]
    depguard:
      rules:
        product:
          files: ["!**/cmd/internal/test/**", "!$test"]
          deny:
            - { pkg: example.com/subledger/cmd/internal/test, desc: the product does not import the test equipment }
        core:
          files: ["**/core/*.go"]
          deny:
            - { pkg: example.com/subledger/store, desc: core imports nothing of ours }
            - { pkg: example.com/subledger/hub, desc: core imports nothing of ours }
            - { pkg: example.com/subledger/rpc, desc: core imports nothing of ours }
            - { pkg: github.com/jackc, desc: core does no I/O }
            - { pkg: github.com/redis, desc: core does no I/O }
            - { pkg: net/http, desc: core does no I/O }
        store:
          files: ["**/store/*.go"]
          deny:
            - { pkg: example.com/subledger/hub, desc: store imports only core }
            - { pkg: example.com/subledger/rpc, desc: store imports only core }
            - { pkg: github.com/redis, desc: Redis belongs to hub }
        hub:
          files: ["**/hub/*.go"]
          deny:
            - { pkg: example.com/subledger/store, desc: hub reads the log through its own interface }
            - { pkg: example.com/subledger/rpc, desc: hub imports only core }
            - { pkg: github.com/jackc, desc: Postgres belongs to store }
        rpc:
          files: ["**/rpc/**"]
          deny:
            - { pkg: github.com/jackc, desc: Postgres belongs to store }
            - { pkg: github.com/redis, desc: Redis belongs to hub }
  exclusions:
    presets: [std-error-handling]
    rules:
      # The command runs programs and opens files that whoever started it named.
      - { path: "^cmd/|_test\\.go$", linters: [gosec], text: "G204|G304|G702|G703" }
      # Commands implement an interface, whether or not they can be refused.
      - { path: ^core/, linters: [unparam], text: "apply - result 1" }
      - { path: "_test\\.go$", linters: [gosec], text: G101 }
      # Load and schedules want cheap, seeded randomness.
      - { path: "^cmd/internal/test/bench/|_test\\.go$", linters: [gosec], text: G404 }

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [example.com/subledger]
