# Any file can be sourced, and removing one matters too, so kcslice decides by itself whether a commit concerns it.
- id: kcslice
  name: kcslice
  description: Report the Kconfig findings that the staged changes bring, in any file.
  entry: kcslice check --staged
  language: python
  pass_filenames: false
  always_run: true
  stages: [pre-commit, manual]
  minimum_pre_commit_version: "3.2.0"
- id: kcslice-all
  name: kcslice (whole tree)
  description: Report all Kconfig findings, for `pre-commit run --all-files`.
  entry: kcslice check
  language: python
  pass_filenames: false
  always_run: true
  minimum_pre_commit_version: "3.2.0"
