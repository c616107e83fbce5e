# Colab opens only files that are on GitHub, so the branch `colab` holds the working copies.
name: Publish the notebooks for Colab

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: write

concurrency: colab

jobs:
  publish:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: python -m pip install -c constraints.txt ".[book]"
      - run: tomolib notebooks --out "$RUNNER_TEMP/copies"
      - name: Replace the branch, if _config.yml names the repository
        run: |
          grep -q "%pip install" "$RUNNER_TEMP"/copies/*.ipynb || exit 0
          git switch --orphan colab
          cp "$RUNNER_TEMP"/copies/*.ipynb .
          git add -- ./*.ipynb
          git -c user.name="$GITHUB_ACTOR" -c user.email="$GITHUB_ACTOR@users.noreply.github.com" \
            commit -m "Copy the chapters of $GITHUB_SHA"
          git push --force origin colab
