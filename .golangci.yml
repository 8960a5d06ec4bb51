version: "2"

run:
  timeout: 10m

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/lockbench/lockbench]

linters:
  default: standard
  enable: [copyloopvar, depguard, errorlint, gocritic, intrange, modernize, nolintlint, revive, unconvert, unparam, usetesting]
  exclusions:
    # Errors of Close on a file that was only read, and of printing to a terminal.
    presets: [std-error-handling]
  settings:
    revive:
      rules:
        - name: context-as-argument
          arguments: [{allowTypesBefore: "*testing.T,testing.TB"}]
        - name: error-naming
        - name: error-return
        - name: indent-error-flow
        - name: package-comments
        - name: receiver-naming
        - name: superfluous-else
        - name: unreachable-code
        - name: var-naming

    # Who may import whom. Tests may import anything. A name that ends in $ is
    # one package; any other is a prefix.
    depguard:
      rules:
        locks:
          files: ["${base-path}/locks/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd, github.com/lockbench/lockbench/locks/aqs$, github.com/lockbench/lockbench/locks/park$, github.com/lockbench/lockbench/locks/internal/]
          deny: &not-in-the-library
            - {pkg: net/http, desc: only lockdebug may link it}
            - {pkg: sync/atomic, desc: every atomic goes through the seam}
        aqs:
          files: ["${base-path}/locks/aqs/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd, github.com/lockbench/lockbench/locks/park$, github.com/lockbench/lockbench/locks/internal/]
          deny:
            - {pkg: net/http, desc: only lockdebug may link it}
            - {pkg: sync, desc: "no Mutex or Cond, and every atomic goes through the seam"}
        park:
          files: ["${base-path}/locks/park/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd, github.com/petermattis/goid$, github.com/lockbench/lockbench/locks/internal/]
          deny: *not-in-the-library
        lockdebug:
          files: ["${base-path}/locks/lockdebug/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd, github.com/google/pprof/profile$, github.com/lockbench/lockbench/locks$, github.com/lockbench/lockbench/locks/aqs$, github.com/lockbench/lockbench/locks/park$, github.com/lockbench/lockbench/locks/internal/]
        locks-internal:
          files: ["${base-path}/locks/internal/**", "!$test", "!**/standin/**"]
          list-mode: strict
          allow: [$gostd, github.com/lockbench/lockbench/locks/internal/]
        baseline:
          files: ["${base-path}/locks/baseline/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd, golang.org/x/sync/]
        locktest:
          files: ["${base-path}/locks/locktest/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd]
        bench:
          files: ["${base-path}/bench/*.go", "!$test"]
          list-mode: lax
          allow: [github.com/lockbench/lockbench/internal/sys/clock$]
          deny:
            - {pkg: github.com/lockbench/lockbench/, desc: "bench knows no lock and no workload, and internal/ builds on it"}
        workloads:
          files: ["${base-path}/workloads/*.go", "!$test"]
          list-mode: strict
          allow:
            - $gostd
            - github.com/lockbench/lockbench/bench$
            - github.com/lockbench/lockbench/locks/locktest$
            - github.com/lockbench/lockbench/locks/park$
            - github.com/lockbench/lockbench/workloads/internal/
        suite:
          files: ["${base-path}/workloads/suite/*.go", "!$test"]
          deny:
            - {pkg: github.com/lockbench/lockbench/internal/, desc: a user's catalogue could not}
            - {pkg: github.com/lockbench/lockbench/bench/cli, desc: the command takes the catalogue}
        harness:
          files: ["${base-path}/bench/cli/*.go", "${base-path}/internal/**", "!$test", "!**/resultstest/**"]
          deny:
            - {pkg: github.com/lockbench/lockbench/locks, desc: the harness serves any catalogue}
            - {pkg: github.com/lockbench/lockbench/workloads, desc: the harness serves any catalogue}
            - {pkg: github.com/lockbench/lockbench/bench/cli, desc: the command is on top}
        sys:
          files: ["${base-path}/internal/sys/**", "!$test", "!**/resultstest/**"]
          deny:
            - {pkg: github.com/lockbench/lockbench/bench, desc: sys knows only the outside}
            - {pkg: github.com/lockbench/lockbench/internal/data, desc: sys knows only the outside}
            - {pkg: github.com/lockbench/lockbench/internal/judge, desc: sys knows only the outside}
            - {pkg: github.com/lockbench/lockbench/internal/measure, desc: sys knows only the outside}
            - {pkg: github.com/lockbench/lockbench/internal/show, desc: sys knows only the outside}
        data:
          files: ["${base-path}/internal/data/**", "!$test", "!**/resultstest/**"]
          deny:
            - {pkg: github.com/lockbench/lockbench/internal/judge, desc: data flows one way}
            - {pkg: github.com/lockbench/lockbench/internal/measure, desc: data flows one way}
            - {pkg: github.com/lockbench/lockbench/internal/show, desc: data flows one way}
            - {pkg: os/exec, desc: only sys and measure run processes}
            - {pkg: github.com/lockbench/lockbench/internal/sys/process, desc: only sys and measure run processes}
            - {pkg: github.com/lockbench/lockbench/internal/sys/git, desc: only sys and measure run processes}
            - {pkg: github.com/lockbench/lockbench/internal/sys/slurm, desc: only sys and measure run processes}
        judge:
          files: ["${base-path}/internal/judge/**", "!$test", "!**/resultstest/**"]
          deny:
            - {pkg: github.com/lockbench/lockbench/internal/measure, desc: data flows one way}
            - {pkg: github.com/lockbench/lockbench/internal/show, desc: data flows one way}
            - {pkg: os/exec, desc: only sys and measure run processes}
            - {pkg: github.com/lockbench/lockbench/internal/sys/process, desc: only sys and measure run processes}
            - {pkg: github.com/lockbench/lockbench/internal/sys/git, desc: only sys and measure run processes}
            - {pkg: github.com/lockbench/lockbench/internal/sys/slurm, desc: only sys and measure run processes}
        measure:
          files: ["${base-path}/internal/measure/**", "!$test", "!**/resultstest/**"]
          deny:
            - {pkg: github.com/lockbench/lockbench/internal/show, desc: what is shown comes from the run folder}
        show:
          files: ["${base-path}/internal/show/**", "!$test", "!**/resultstest/**"]
          deny:
            - {pkg: github.com/lockbench/lockbench/internal/measure, desc: what is shown comes from the run folder}
            - {pkg: os/exec, desc: only sys and measure run processes}
            - {pkg: github.com/lockbench/lockbench/internal/sys/process, desc: only sys and measure run processes}
            - {pkg: github.com/lockbench/lockbench/internal/sys/git, desc: only sys and measure run processes}
            - {pkg: github.com/lockbench/lockbench/internal/sys/slurm, desc: only sys and measure run processes}
        benchrun:
          files: ["${base-path}/cmd/benchrun/*.go", "!$test"]
          list-mode: strict
          allow: [github.com/lockbench/lockbench/bench/cli$, github.com/lockbench/lockbench/workloads/suite$]
