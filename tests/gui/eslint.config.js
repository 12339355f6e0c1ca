import js from "@eslint/js";

export default [
  js.configs.recommended,
  {
    rules: {
      eqeqeq: "error",
      "no-shadow": "error",
      "no-var": "error",
      "prefer-const": "error",
      // The page's scripts share one scope, whose names tsc checks.
      "no-undef": "off",
      "no-unused-vars": ["error", { vars: "local" }],
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({
          property,
          message: "Text from a capture must stay text.",
        })),
      ],
    },
  },
  { files: ["pcaptools/**/*.js", "web/**/*.js"], languageOptions: { sourceType: "script" } },
];
