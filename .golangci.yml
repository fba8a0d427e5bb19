version: "2"
linters:
  default: standard
  enable:
    - bodyclose
    - containedctx
    - copyloopvar
    - durationcheck
    - errorlint
    - exhaustive
    - gocritic
    - gosec
    - intrange
    - misspell
    - nilerr
    - nilnil
    - noctx
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
  settings:
    exhaustive:
      default-signifies-exhaustive: true
    gosec:
      excludes:
        - G115 # conversions of lengths and digits, which the limits on a request bound
    misspell:
      locale: UK
      mode: restricted
    staticcheck:
      checks: [all, -QF1005] # a formula reads better with its powers
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets: [std-error-handling]
    rules:
      # Tests start programs and read files by computed names, and seed their random numbers.
      - path: _test\.go
        linters: [gosec]
        text: G(104|204|304|404|602|702|703|704)
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [ratecurve]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
