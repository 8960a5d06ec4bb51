version: 2
project_name: lockbench

builds:
  - main: ./cmd/benchrun
    binary: benchrun
    env: [CGO_ENABLED=0]
    goos: [linux, darwin, windows]
    goarch: [amd64, arm64]
    # Go stamps the version from the tag. Symbols stay, for profiles.
    flags: [-trimpath, -buildvcs=true]
    ldflags: [-w]
    mod_timestamp: "{{ .CommitTimestamp }}"

archives:
  - name_template: "benchrun_{{ .Version }}_{{ .Os }}_{{ .Arch }}"
    files: [LICENSE, README.md, docs/*.md]
    format_overrides:
      - goos: windows
        formats: [zip]

release:
  github:
    owner: lockbench
    name: lockbench
