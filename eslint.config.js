import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["service/static/vendor/"] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    rules: {
      eqeqeq: ["error", "always", { null: "ignore" }],
      "no-eval": "error",
      "no-implied-eval": "error",
      "no-new-func": "error",
      "no-var": "error",
      "no-restricted-syntax": [
        "error",
        {
          selector: "Identifier[name=/^(innerHTML|outerHTML|insertAdjacentHTML|setHTMLUnsafe)$/]",
          message: "Build elements with h(), so that a user's words cannot become markup.",
        },
      ],
    },
  },
  { files: ["service/static/api-docs/*.js"], languageOptions: { globals: { SwaggerUIBundle: "readonly" } } },
];
