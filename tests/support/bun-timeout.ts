// Loaded by bunfig.toml. Tests that start processes can outlast Bun's 5 seconds, and bunfig.toml has no setting for
// that. setDefaultTimeout holds for one file only, so each test file gets the call, without moving its lines.
const RAISE = 'require("bun:test").setDefaultTimeout(300_000);';

Bun.plugin({
  name: "test timeout",
  setup(loader) {
    loader.onLoad({ filter: /\.test\.ts$/ }, async ({ path }) => ({
      loader: "ts",
      contents: RAISE + await Bun.file(path).text(),
    }));
  },
});
