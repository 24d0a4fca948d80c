import { defineConfig } from "vitest/config";

/** These replace a module or add to the catalogue of systems, which other files must not see. */
const ISOLATED = ["test/campaign/other-systems.test.ts", "test/systems/tiny/*.test.ts"];

export default defineConfig({
  test: {
    globalSetup: ["test/support/build-first.ts"],
    maxWorkers: 2,
    projects: [
      // Sharing a process keeps TypeScript, the plotting library and the machine's core loaded and warm.
      { name: "shared", include: ["test/**/*.test.ts"], exclude: ISOLATED, isolate: false },
      { name: "isolated", include: ISOLATED },
    ].map((project) => ({ test: { ...project, testTimeout: 120_000, hookTimeout: 120_000 } })),
  },
});
