name: benchrun gate
description: Fails a pull request that makes a benchmark slower, and records the main branch on a data branch.

inputs:
  mode:
    description: check or record. The default records a push and checks anything else.
    default: ${{ github.event_name == 'push' && 'record' || 'check' }}
  bench:
    description: The go test benchmarks to run, as a regular expression. Empty means a benchrun catalogue.
    default: .
  packages:
    description: The packages that hold them, separated by spaces.
    default: ./...
  setup:
    description: A shell command to run in the copy of each side before it is built.
    default: ''
  args:
    description: More flags for benchrun check, separated by spaces.
    default: ''
  working-directory:
    description: The folder of the Go module.
    default: .
  base:
    description: With check, the branch that the change is for. In a merge queue, it is the entry before.
    default: ${{ github.base_ref || github.event.merge_group.base_sha || github.event.repository.default_branch }}
  accept-label:
    description: With check, the pull request label that accepts every slowdown.
    default: accept-slowdown
  token:
    description: In a merge queue, the token that reads the pull request's labels.
    default: ${{ github.token }}
  release:
    description: With record, a fixed tag to measure against as well.
    default: ''
  data-branch:
    description: With record, the branch that holds the history.
    default: benchrun-data

outputs:
  json:
    description: With check, the path of the JSON report.
    value: ${{ steps.gate.outputs.json }}
  markdown:
    description: With check, the path of the Markdown report.
    value: ${{ steps.gate.outputs.markdown }}

runs:
  using: composite
  steps:
    # Inputs reach the shell as variables, never as text, so a branch's name cannot become a command.
    - id: gate
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        MODE: ${{ inputs.mode }}
        BENCH: ${{ inputs.bench }}
        PACKAGES: ${{ inputs.packages }}
        SETUP: ${{ inputs.setup }}
        ARGS: ${{ inputs.args }}
        BASE: ${{ inputs.base }}
        GATE_ACCEPT: ${{ contains(github.event.pull_request.labels.*.name, inputs.accept-label) && '.' || '' }}
        ACCEPT_LABEL: ${{ inputs.accept-label }}
        QUEUE_REF: ${{ github.event.merge_group.head_ref }}
        QUEUE_TOKEN: ${{ github.event.merge_group && inputs.token || '' }}
        GATE_PARENT: ${{ github.event.before }}
        GATE_RELEASE: ${{ inputs.release }}
        GATE_BRANCH: ${{ inputs.data-branch }}
      run: bash "$GITHUB_ACTION_PATH/run.sh"
