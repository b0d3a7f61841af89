# Verifies a provider on each push, and whenever a pact changes. For the latter, put this on the default branch, and run:
#   broker connect-repository --pacticipant orders --github OWNER/orders --workflow --token-from-env GITHUB_TOKEN
# Each result that it publishes updates the statuses of the consumer's commits.
name: Verify pacts

on:
  push:
    branches: ["**"]
  repository_dispatch:
    types: [contract_requiring_verification_published]

permissions:
  contents: read

env:
  PROVIDER: orders
  PACT_BROKER_BASE_URL: ${{ vars.PACT_BROKER_BASE_URL }}

jobs:
  verify:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      # The broker names the commit, which may be an old one that is still deployed.
      - uses: actions/checkout@v7
        with:
          ref: ${{ github.event.client_payload.sha || github.sha }}
          persist-credentials: false
      - uses: OWNER/handfast/.github/actions/install@v0.1.0

      # Your own step: start the provider in the background, and wait until it answers.
      - run: ./start-provider --port 8080

      - name: Verify
        shell: bash
        env:
          PACT_BROKER_TOKEN: ${{ secrets.PACT_BROKER_TOKEN }}
          PACT_URL: ${{ github.event.client_payload.pact_url }}
          VERSION: ${{ github.event.client_payload.version || github.sha }}
          # Empty if the broker names a version that is on no branch.
          BRANCH: ${{ github.event_name == 'push' && github.ref_name || github.event.client_payload.branch }}
        run: |
          if [[ $GITHUB_EVENT_NAME == push ]]; then
            # So that a provider with no consumers yet can be deployed too.
            broker create-or-update-version --pacticipant="$PROVIDER" --version="$VERSION" --branch="$BRANCH"
            pacts=(
              --consumer-version-selectors='{"mainBranch": true}'
              --consumer-version-selectors='{"matchingBranch": true}'
              --consumer-version-selectors='{"deployedOrReleased": true}'
              --enable-pending --ignore-no-pacts-error
            )
          else
            pacts=(--webhook-callback-url="$PACT_URL")
          fi
          handfast verify --provider-name="$PROVIDER" "${pacts[@]}" \
            --provider-base-url=http://localhost:8080 --state-change-url=http://localhost:8080/provider-states \
            --publish --provider-version="$VERSION" ${BRANCH:+--provider-branch="$BRANCH"} \
            --build-url="$GITHUB_SERVER_URL/$GITHUB_REPOSITORY/actions/runs/$GITHUB_RUN_ID"
