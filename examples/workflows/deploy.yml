# Deploys a consumer or a provider if the broker says yes, and sets the answer as a status on the commit.
name: Deploy

on:
  workflow_dispatch:
    inputs:
      environment:
        description: Where to deploy
        type: choice
        options: [test, production]
        required: true

permissions:
  contents: read
  statuses: write

# One at a time, so that deployments are recorded in the order in which they happened.
concurrency: deploy-${{ inputs.environment }}

# Naming the shell turns on pipefail, without which `| tee` would hide a no.
defaults:
  run:
    shell: bash

env:
  APPLICATION: shop-web
  ENVIRONMENT: ${{ inputs.environment }}
  PACT_BROKER_BASE_URL: ${{ vars.PACT_BROKER_BASE_URL }}

jobs:
  deploy:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    environment: ${{ inputs.environment }}
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: OWNER/handfast/.github/actions/install@v0.1.0

      - name: Ask the broker
        id: gate
        env:
          PACT_BROKER_TOKEN: ${{ secrets.PACT_BROKER_TOKEN }}
        run: |
          broker can-i-deploy --pacticipant="$APPLICATION" --version="$GITHUB_SHA" --to-environment="$ENVIRONMENT" \
            --wait=10m --output=markdown | tee -a "$GITHUB_STEP_SUMMARY"

      - name: Set the commit status
        if: ${{ !cancelled() && steps.gate.outcome != 'skipped' }}
        env:
          GITHUB_TOKEN: ${{ github.token }}
          STATE: ${{ steps.gate.outcome }}
        run: |
          jq --null-input --arg state "$STATE" --arg context "can-i-deploy: $APPLICATION to $ENVIRONMENT" \
            --arg url "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY/actions/runs/$GITHUB_RUN_ID" \
            '{state: $state, context: $context, target_url: $url}' |
            curl --fail --silent --show-error --retry 3 --output /dev/null --header "Authorization: Bearer $GITHUB_TOKEN" \
              --json @- "$GITHUB_API_URL/repos/$GITHUB_REPOSITORY/statuses/$GITHUB_SHA"

      # Your own step.
      - run: ./deploy "$ENVIRONMENT"

      - name: Record the deployment
        env:
          PACT_BROKER_TOKEN: ${{ secrets.PACT_BROKER_TOKEN }}
        run: broker record-deployment --pacticipant="$APPLICATION" --version="$GITHUB_SHA" --environment="$ENVIRONMENT"
