// Shows openapi.yaml in Swagger UI.

/**
 * @typedef {object} Viewer
 * @property {{specJson(): {toJS(): object}}} specSelectors
 * @property {{updateJsonSpec(spec: object): void}} specActions
 */

/** @type {Viewer} */
// @ts-expect-error: the bundle defines this global.
const viewer = SwaggerUIBundle({
  url: "openapi.yaml",
  dom_id: "#viewer",
  validatorUrl: null, // the default is another host
  deepLinking: true,
  defaultModelsExpandDepth: 0,
  /** @param {{url: string, method?: string, body?: unknown}} request a table has no place for its family */
  requestInterceptor(request) {
    if (request.method !== "POST" || /[?&]family=/.test(request.url) || String(request.body).includes('"family"')) return request;
    return Object.assign(request, { url: `${request.url}${request.url.includes("?") ? "&" : "?"}family=auto` });
  },
  onComplete() {
    // "Try it out" must go to where this page came from, which may be under a prefix.
    const url = new URL(".", location.href).href.replace(/\/$/, "");
    viewer.specActions.updateJsonSpec({ ...viewer.specSelectors.specJson().toJS(), servers: [{ url }] });
  },
});
