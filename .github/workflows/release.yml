# Pushing a tag such as v0.1.0 publishes binaries and an image. Only the last job may write anything.
name: Release

on:
  push:
    tags: ["v[0-9]+.[0-9]+.[0-9]+"]

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  ci:
    uses: ./.github/workflows/ci.yml

  build:
    strategy:
      matrix:
        include:
          - { runner: ubuntu-24.04, target: x86_64-unknown-linux-gnu }
          - { runner: ubuntu-24.04-arm, target: aarch64-unknown-linux-gnu }
          - { runner: macos-15, target: aarch64-apple-darwin }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 90
    env:
      TARGET: ${{ matrix.target }}
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - run: mkdir dist

      # The binaries come out of the image, whose C library is older than the runner's.
      - name: Build the image, and start it
        if: runner.os == 'Linux'
        run: |
          docker build --tag "handfast:$TARGET" \
            --label "org.opencontainers.image.source=$GITHUB_SERVER_URL/$GITHUB_REPOSITORY" .
          docker run --detach --name broker "handfast:$TARGET"
          timeout 60 sh -c 'until docker exec broker broker health; do sleep 1; done' || { docker logs broker; exit 1; }
          docker cp broker:/usr/local/bin bin
          docker save --output "dist/$TARGET.image" "handfast:$TARGET"

      - name: Build the binaries
        if: runner.os == 'macOS'
        env:
          RUSTUP_TOOLCHAIN: "1.95"
        run: |
          rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
          cargo install --locked --path crates/cli --root .

      - name: Try the binaries, and pack them
        env:
          PACT_BROKER_BASE_URL: http://127.0.0.1:9292
        run: |
          version=${GITHUB_REF_NAME#v}
          if [[ $(bin/handfast --version) != "handfast $version" ]]; then
            echo "::error::The tag is not the version in Cargo.toml."
            exit 1
          fi
          bin/broker serve --database-url "sqlite://$RUNNER_TEMP/broker.db" &
          trap 'kill $!' EXIT
          bin/broker publish pacts/shop-web-orders.json --consumer-app-version "$version"
          cp LICENSE bin
          tar -czf "dist/handfast-$version-$TARGET.tar.gz" -C bin handfast broker LICENSE

      - uses: actions/upload-artifact@v7
        with:
          name: ${{ matrix.target }}
          path: dist
          retention-days: 7

  publish:
    needs: [ci, build]
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    permissions:
      contents: write
      packages: write
    env:
      GH_TOKEN: ${{ github.token }}
    steps:
      - uses: actions/download-artifact@v8
        with:
          merge-multiple: true

      - name: Push the image
        run: |
          image=ghcr.io/${GITHUB_REPOSITORY,,}
          version=${GITHUB_REF_NAME#v}
          docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<<"$GH_TOKEN"
          parts=()
          for file in *.image; do
            part=$image:$version-${file%%-*}
            docker load --input "$file"
            docker tag "handfast:${file%.image}" "$part"
            docker push "$part"
            parts+=("$part")
          done
          docker buildx imagetools create --tag "$image:$version" --tag "$image:latest" "${parts[@]}"

      - name: Create the release
        run: |
          sha256sum handfast-*.tar.gz >SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --verify-tag --generate-notes \
            handfast-*.tar.gz SHA256SUMS
