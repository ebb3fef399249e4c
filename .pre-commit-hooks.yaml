# Any file can be sourced, and removing one matters too, so kcslice decides by itself whether a commit concerns it.
- id: kcslice
  name: kcslice
  description: Report the Kconfig findings that the staged changes bring, in any file.
  entry: kcslice check --staged
  language: python
  pass_filenames: false
  always_run: true
  # Without it, pre-commit hides the warnings of a hook that passes.
  verbose: true
  stages: [pre-commit, pre-merge-commit, manual]
  minimum_pre_commit_version: "3.2.0"
- id: kcslice-all
  name: kcslice (whole tree)
  description: Report all Kconfig findings, for `pre-commit run --all-files`.
  entry: kcslice check
  language: python
  pass_filenames: false
  always_run: true
  verbose: true
  stages: [pre-commit, pre-merge-commit, pre-push, manual]
  minimum_pre_commit_version: "3.2.0"
