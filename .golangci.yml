version: "2"

run:
  # The suites that need more than Go, or much time, sit behind these tags.
  build-tags: [browser, cluster, interop, powerloss, slow]

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errname
    - errorlint
    - exhaustive
    - gocognit
    - gocritic
    - intrange
    - modernize
    - nilerr
    - nolintlint
    - revive
    - thelper
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
  settings:
    depguard:
      rules:
        # The rule also covers the packages that the engine is built on.
        engine:
          list-mode: lax
          files: ["**/internal/engine/**", "**/bus/**", "**/internal/config/**", "**/internal/access/**", "!$test"]
          deny:
            - {pkg: github.com/pagebridge/pagebridge/pap, desc: the engine knows no protocol}
            - {pkg: github.com/pagebridge/pagebridge/wctp, desc: the engine knows no protocol}
            - {pkg: github.com/pagebridge/pagebridge/translate, desc: the engine knows no protocol}
            - {pkg: github.com/pagebridge/pagebridge/internal/protocol, desc: the engine knows no protocol}
    exhaustive:
      default-signifies-exhaustive: true
    gocognit:
      min-complexity: 25
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets: [std-error-handling]

formatters:
  enable: [gofumpt, goimports]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
