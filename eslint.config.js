import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import tseslint from "typescript-eslint";

const GUEST_FOLDERS = ["kernel", "workloads", "microkernel"];

/** The folders of src/ that each folder may import, beside itself. This is the architecture. */
const MAY_IMPORT = {
  support: [],
  binary: ["support"],
  machine: ["support", "binary"],
  compiler: ["support", "binary"],
  results: ["support"],
  injector: ["support", "machine", "results"],
  report: ["support", "results"],
  replay: ["support", "binary", "machine", "results", "injector"],
  systems: ["support", "binary", "machine", "compiler", "results", "injector", "report", "replay"],
  campaign: ["support", "machine", "results", "injector", "report", "replay", "systems"],
  crosscheck: ["support", "machine", "results", "injector", "campaign"],
  audit: ["support", "results", "injector", "report", "systems", "campaign"],
  kernel: [],
  workloads: ["kernel"],
  microkernel: ["kernel"],
};
/** These may import any host code, and only `cli` may import them. */
const TOP_FOLDERS = ["experiments", "cli"];
const FOLDERS = [...Object.keys(MAY_IMPORT), ...TOP_FOLDERS];
const HOST_FOLDERS = FOLDERS.filter((folder) => !GUEST_FOLDERS.includes(folder));

function importBoundary(folder, allowed, ...more) {
  const forbidden = FOLDERS.filter((name) => name !== folder && !allowed.includes(name));
  const patterns = [
    {
      regex: `^(\\.\\./)+(${forbidden.join("|")})/`,
      message: `src/${folder} may import only: ${[folder, ...allowed].join(", ")}.`,
    },
    ...more,
  ];
  return { files: [`src/${folder}/**`], rules: { "no-restricted-imports": ["error", { patterns }] } };
}

const ONLY_CELLS = { regex: "^(?!\\.|theseus-fi/kernel/)|\\.js$", message: "Guest code imports only cells." };
const ONLY_THE_CATALOGUE = {
  regex: "/systems/\\w+/",
  message: "Reach a system through src/systems/catalog.ts.",
};

const BOUNDARIES = [
  ...Object.entries(MAY_IMPORT).map(([folder, allowed]) =>
    importBoundary(folder, allowed, GUEST_FOLDERS.includes(folder) ? ONLY_CELLS : ONLY_THE_CATALOGUE),
  ),
  importBoundary(
    "experiments",
    HOST_FOLDERS.filter((folder) => folder !== "cli"),
  ),
  importBoundary("cli", HOST_FOLDERS),
  {
    files: ["src/**", "test/**"],
    ignores: ["src/index.ts", "test/*.test.ts", ...FOLDERS.map((folder) => `{src,test}/${folder}/**`)],
    rules: {
      "no-restricted-syntax": [
        "error",
        { selector: "Program", message: `src/ and test/ have these folders: ${FOLDERS.join(", ")}.` },
      ],
    },
  },
];

export default defineConfig(
  { ignores: ["dist", "results"] },
  js.configs.recommended,
  tseslint.configs.strict,
  {
    rules: {
      eqeqeq: "error",
      // Guards and other owned values are bound only so that they drop at the end of the scope.
      "@typescript-eslint/no-unused-vars": [
        "error",
        { argsIgnorePattern: "^_", ignoreUsingDeclarations: true },
      ],
    },
  },
  {
    files: ["src/**", "scripts/**", "examples/**"],
    rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
  },
  {
    // Sentences for users are built from typed values, and none may come out as "[object Object]".
    files: HOST_FOLDERS.map((folder) => `src/${folder}/**/*.ts`),
    ignores: ["src/compiler/prelude/**", "src/machine/core/**"],
    languageOptions: { parserOptions: { project: "tsconfig.json", tsconfigRootDir: import.meta.dirname } },
    rules: { "@typescript-eslint/no-base-to-string": "error" },
  },
  { files: ["test/**"], rules: { "@typescript-eslint/no-non-null-assertion": "off" } },
  {
    // In code for our compiler or for AssemblyScript, literals have 64 bits and `!` is a checked unwrap.
    files: [...GUEST_FOLDERS, "compiler/prelude", "machine/core"]
      .map((folder) => `src/${folder}/**`)
      .concat("examples/**", "**/cells/**"),
    rules: { "no-loss-of-precision": "off", "@typescript-eslint/no-non-null-assertion": "off" },
  },
  {
    // In guest code, an assignment may drop the old value, and a landing pad may read the new one.
    files: [...GUEST_FOLDERS.map((folder) => `src/${folder}/**`), "examples/**", "**/cells/**"],
    rules: { "no-useless-assignment": "off" },
  },
  { files: ["src/machine/core/**"], rules: { eqeqeq: "off" } },
  BOUNDARIES,
);
