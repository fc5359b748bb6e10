version: "2"
run:
  timeout: 30m
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - errname
    - errorlint
    - forcetypeassert
    - gocritic
    - gosec
    - intrange
    - misspell
    - nolintlint
    - revive
    - rowserrcheck
    - testifylint
    - thelper
    - unconvert
  settings:
    errcheck:
      exclude-functions:
        - (*github.com/vernal-go/vernal/internal/core/fault.Error).Note # it returns its receiver, for chaining
    gocritic:
      enabled-checks:
        - initClause
        - ruleguard
      settings:
        ruleguard:
          rules: ${config-path}/test/e2e/lint/rules.go
          failOn: all
    misspell:
      mode: restricted
    nolintlint:
      require-explanation: true
      require-specific: true
    thelper:
      test:
        begin: false
      tb:
        name: false
        begin: false
      benchmark:
        begin: false
    testifylint:
      disable:
        - require-error # after a failed assertion, the next ones still tell something
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable:
    - gofmt
