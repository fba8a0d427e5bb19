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
    misspell:
      locale: UK
      mode: restricted
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets: [std-error-handling]
    rules:
      # Tests start programs and read files by computed names, and seed their random numbers.
      - path: _test\.go
        linters: [gosec]
        text: G(204|304|404|306|301|702|703|704)
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [ratecurve]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
