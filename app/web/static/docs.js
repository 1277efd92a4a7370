window.SwaggerUIBundle({
  url: "openapi.json",
  dom_id: "#swagger-ui",
  deepLinking: true,
  // The default would send this server's address to a validator on another host.
  validatorUrl: null,
});
