// The tests that need a build of the Rust Theseus: THESEUS_FI_RUST_ISO=FILE npm run test:rust-theseus
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    globalSetup: ["test/support/build-first.ts"],
    include: ["test/systems/rust-theseus/*.iso.ts"],
    testTimeout: 1_200_000,
    hookTimeout: 1_200_000,
  },
});
