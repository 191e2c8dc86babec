version: "2"
linters:
  default: standard
  enable:
    - copyloopvar
    - errorlint
    - gocritic
    - lll
    - misspell
    - revive
    - unconvert
  exclusions:
    rules:
      - path: _test\.go # their tables hold whole formulas and messages
        linters: [lll]
  settings:
    lll:
      line-length: 140 # code is wrapped at 120, but a message is not cut for a word or two
      tab-width: 4
    revive:
      rules:
        - name: exported
          arguments: [disableChecksOnMethods]
        - name: indent-error-flow
        - name: package-comments
        - name: receiver-naming
        - name: unused-parameter
        - name: var-naming
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
