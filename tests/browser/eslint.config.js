import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";

/** Each of these parses a string as HTML. */
const MARKUP_SINKS = [
  "createContextualFragment",
  "innerHTML",
  "insertAdjacentHTML",
  "outerHTML",
  "parseFromString",
  "setHTMLUnsafe",
  "srcdoc",
];
const STAYS_TEXT = "Text from an archive must stay text. Build elements with dom.js.";

// The paths are relative to the top of the repository, where `npm run lint` starts ESLint.
export default defineConfig(
  globalIgnores(["**/target/", "out/"]),
  js.configs.recommended,
  {
    rules: {
      curly: "error",
      eqeqeq: "error",
      "no-eval": "error",
      "no-implied-eval": "error",
      "no-new-func": "error",
      "no-var": "error",
      "prefer-const": "error",
    },
  },
  {
    files: ["src/browse/page/**/*.js"],
    languageOptions: { globals: globals.browser },
    rules: {
      "no-console": "error",
      "no-restricted-properties": [
        "error",
        ...MARKUP_SINKS.map((property) => ({ property, message: STAYS_TEXT })),
        { object: "document", property: "write", message: STAYS_TEXT },
      ],
    },
  },
  {
    files: ["tests/browser/**/*.js"],
    // A test hands some of its functions to the browser.
    languageOptions: { globals: { ...globals.nodeBuiltin, ...globals.browser } },
    rules: {
      "no-restricted-properties": [
        "error",
        { property: "waitForTimeout", message: "Wait for what should happen, not for a time." },
      ],
    },
  },
);
