name: Install Handfast
description: Puts the handfast and broker commands on the PATH.

inputs:
  version:
    description: The release to install, such as 0.1.0. The default is the version of this action.
  releases-url:
    description: Where vVERSION/SHA256SUMS and the archives are. The default is the releases of this action's repository.
  from-source:
    description: Set to true to build this action's own commit instead. That needs Rust and a C compiler.
    default: "false"

runs:
  using: composite
  steps:
    - shell: bash
      env:
        VERSION: ${{ inputs.version }}
        RELEASES_URL: ${{ inputs.releases-url }}
        FROM_SOURCE: ${{ inputs.from-source }}
        ACTION_REPOSITORY: ${{ github.action_repository }}
      run: bash "$GITHUB_ACTION_PATH/install"
