// Without validatorUrl: null, Swagger UI would send the document's address to its makers' validator.
SwaggerUIBundle({ url: "/openapi.json", dom_id: "#swagger", validatorUrl: null, defaultModelsExpandDepth: 0 });
