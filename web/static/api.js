// The routes, read from the OpenAPI description.

import { ask, h, panel, table } from "./dom.js";

export async function apiScreen() {
  const { paths } = await ask("api/v1/openapi.json");
  const rows = Object.entries(paths).flatMap(([path, methods]) => Object.entries(methods).map(([method, route]) => [
    method.toUpperCase(), h("code", {}, path),
    (route.parameters ?? []).filter((each) => each.in === "query").map((each) => each.name).join(", "),
    (route.description ?? route.summary).replaceAll("`", ""),
  ]));
  const link = (text, href) => h("a.button", { href }, text);
  return [
    h("div.title", {}, h("h1", {}, "API"), link("OpenAPI", "api/v1/openapi.json"),
      link("Record schema", "api/v1/schema"), link("Metrics", "metrics")),
    panel("", table(["Method", "Path", "Query", "Meaning"], rows)),
  ];
}
