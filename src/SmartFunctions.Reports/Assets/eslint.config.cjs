// npx installs ESLint apart from this folder, so its own rules are found from there.
const { configs } = require.main.require("@eslint/js");

// The scripts of a page share their globals, which the type checker follows.
module.exports = [
  configs.recommended,
  {
    languageOptions: { sourceType: "script" },
    rules: { "no-undef": "off", "no-unused-vars": ["error", { vars: "local" }] },
  },
];
