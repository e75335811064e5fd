import js from "@eslint/js";
import reactHooks from "eslint-plugin-react-hooks";
import globals from "globals";
import typescript from "typescript-eslint";

// Lowest first. A folder may import only from those before it.
const LIBRARY_LAYERS = [
  "bytes",
  "values",
  "storage",
  "metadata",
  "codecs",
  "backends",
  "connectors",
  "work",
  "tables",
  "sql",
  "write",
  "triage",
];
const ABOVE_LIBRARY = ["server", "cli", "components", "app"];
const FRAMEWORKS = ["next", "react", "react-dom", "commander", "node:http", "node:tty"];

function forbid(files, folders, packages = []) {
  const patterns = [
    { regex: `^(@/|(\\.\\./)+)(lib/)?(${folders.join("|")})(/|$)`, message: "Imports point down the folder table." },
    ...packages.map((name) => ({ regex: `^${name}(/|$)`, message: "The library knows no framework or terminal." })),
  ];
  return { files, rules: { "no-restricted-imports": ["error", { patterns }] } };
}

export default typescript.config(
  { ignores: ["dist", ".next", "next-env.d.ts", "flink", "test-results", "playwright-report", "bench/data", ".cache"] },
  js.configs.recommended,
  typescript.configs.strict,
  {
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: "error",
      "@typescript-eslint/consistent-type-imports": "error",
      "@typescript-eslint/no-unused-vars": ["error", { ignoreRestSiblings: true, argsIgnorePattern: "^_" }],
    },
  },
  {
    files: ["{app,components,cli,server,lib}/**/*.{ts,tsx}"],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-floating-promises": "error",
      "@typescript-eslint/await-thenable": "error",
      "max-lines": ["error", 400],
    },
  },
  { files: ["{app,components}/**/*.{ts,tsx}"], ...reactHooks.configs.flat.recommended },
  forbid(["lib/*.ts"], ABOVE_LIBRARY, FRAMEWORKS),
  ...LIBRARY_LAYERS.map((layer, index) =>
    forbid([`lib/${layer}/**`], [...LIBRARY_LAYERS.slice(index + 1), ...ABOVE_LIBRARY], FRAMEWORKS),
  ),
  ...ABOVE_LIBRARY.slice(0, -1).map((layer, index) => forbid([`${layer}/**`], ABOVE_LIBRARY.slice(index + 1))),
);
