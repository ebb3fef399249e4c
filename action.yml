name: kcslice
description: Report the dead options and unmet dependencies that a change brings to a Kconfig tree.
branding:
  icon: check-circle
  color: blue
inputs:
  since:
    description: >-
      The revision whose findings are old. With `auto`, it is what the pull request, the merge queue or the push builds
      on. If it is empty, the whole tree is checked.
    default: auto
  fail-on:
    description: The mildest finding that fails the step, one of error, warning, hint and never.
    default: error
  args:
    description: More arguments of `kcslice check`, split at white space.
    default: ""
  sarif-file:
    description: Where to write the findings as SARIF too.
    default: ""
  working-directory:
    description: A folder of the checkout, from which the tree is found.
    default: .
runs:
  using: composite
  steps:
    - id: python
      uses: actions/setup-python@v5
      with:
        python-version: "3.12"
        update-environment: false
    - name: Install kcslice
      shell: bash
      env:
        PYTHON: ${{ steps.python.outputs.python-path }}
      # With -I, Python takes no module from the checkout, which may be a stranger's.
      run: |
        "$PYTHON" -I -m venv "$RUNNER_TEMP/kcslice"
        "$RUNNER_TEMP/kcslice/bin/pip" install --quiet --disable-pip-version-check "$GITHUB_ACTION_PATH"
    - id: base
      name: Fetch what the change builds on
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        SINCE: ${{ inputs.since }}
        BASE: ${{ github.event.pull_request.base.sha || github.event.merge_group.base_sha || github.event.before }}
        DEFAULT_BRANCH: ${{ github.event.repository.default_branch }}
      run: |
        fetch() {
          local limit=()
          if [ "$(git rev-parse --is-shallow-repository)" = true ]; then limit=("--depth=$1"); fi
          git fetch --quiet --no-tags --no-recurse-submodules "${limit[@]}" -- origin "${@:2}"
        }
        head=$(git rev-parse HEAD)
        if [ "$SINCE" = auto ]; then
          SINCE=$BASE
          if [ "$GITHUB_EVENT_NAME" = pull_request ] && [ "$head" = "$GITHUB_SHA" ]; then
            # This is the merge of the request, and its first parent is the target as it is now.
            SINCE=$(git cat-file commit HEAD | sed -n '2s/^parent //p')
          fi
          if [ -n "$SINCE" ] && ! git cat-file -e "$SINCE" 2>/dev/null && ! fetch 1 "$SINCE" 2>/dev/null; then
            # The branch is new, or its history was rewritten.
            SINCE=
            if [ "$GITHUB_REF" != "refs/heads/$DEFAULT_BRANCH" ]; then
              fetch 1 "refs/heads/$DEFAULT_BRANCH"
              SINCE=$(git rev-parse FETCH_HEAD)
            fi
          fi
        fi
        # In a revision such as `origin/main~2`, only the name can be fetched.
        name=${SINCE%%[~^]*}
        tip=$(git rev-parse --quiet --verify --end-of-options "$name^{commit}" || true)
        if [ -n "$name" ] && [ -z "$tip" ]; then
          remote=${name#refs/remotes/}
          if fetch 1 "${remote#origin/}" 2>/dev/null; then
            tip=$(git rev-parse "FETCH_HEAD^{commit}")
            SINCE=$tip${SINCE#"$name"}
          fi
        fi
        for depth in 2 32 512 8192; do
          if [ -z "$SINCE" ] || git merge-base --end-of-options "$SINCE" HEAD >/dev/null 2>&1; then break; fi
          if [ "$(git rev-parse --is-shallow-repository)" = false ]; then break; fi
          fetch "$depth" ${tip:+"$tip"} "$head"
        done
        echo "since=$SINCE" >>"$GITHUB_OUTPUT"
    - name: Check
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        SINCE: ${{ steps.base.outputs.since }}
        FAIL_ON: ${{ inputs.fail-on }}
        ARGS: ${{ inputs.args }}
        SARIF_FILE: ${{ inputs.sarif-file }}
      run: |
        read -r -d '' -a words <<<"$ARGS" || true
        check=("$RUNNER_TEMP/kcslice/bin/kcslice" check ${SINCE:+"--since=$SINCE"} "${words[@]}")
        if [ -n "$SARIF_FILE" ]; then
          "${check[@]}" --format sarif --fail-on never >"$SARIF_FILE" || [ $? = 3 ]
        fi
        "${check[@]}" --format github --fail-on "$FAIL_ON"
