# Publishes a consumer's pacts. The broker then sets a status on the commit for each provider, once you have run:
#   broker connect-repository --pacticipant shop-web --github OWNER/shop-web --token-from-env GITHUB_TOKEN
name: Publish pacts

# Not pull_request, which builds a merge commit that is never deployed and shows no statuses.
on:
  push:
    branches: ["**"]

permissions:
  contents: read

jobs:
  publish:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: OWNER/handfast/.github/actions/install@v0.1.0

      # Your own step: the tests that write pacts/.
      - run: cargo test

      - name: Publish
        env:
          PACT_BROKER_BASE_URL: ${{ vars.PACT_BROKER_BASE_URL }}
          PACT_BROKER_TOKEN: ${{ secrets.PACT_BROKER_TOKEN }}
        run: |
          broker publish pacts --consumer-app-version="$GITHUB_SHA" --branch="$GITHUB_REF_NAME" \
            --build-url="$GITHUB_SERVER_URL/$GITHUB_REPOSITORY/actions/runs/$GITHUB_RUN_ID"
