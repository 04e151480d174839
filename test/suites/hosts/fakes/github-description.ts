// GitHub's own description of its API, which the fake's requests and replies must fit.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { Ajv } from "ajv";
import { registryEnv } from "../../../support/registry.js";

const VERSION = "24.0.0";

// biome-ignore lint/suspicious/noExplicitAny: a JSON document that is walked by its own references
type Json = any;

/** The package unpacks to over 400 MB, so it is no devDependency: its one file that is needed is kept, once. */
function install() {
  const file = resolve(`.cache/octokit-openapi-${VERSION}.json`);
  if (existsSync(file)) return file;
  mkdirSync(".cache", { recursive: true });
  const cwd = mkdtempSync(`${file}-`);
  const member = "package/generated/api.github.com.json";
  execFileSync("npm", ["pack", `@octokit/openapi@${VERSION}`], { cwd, env: registryEnv(), stdio: "pipe" });
  execFileSync("tar", ["xzf", `octokit-openapi-${VERSION}.tgz`, member], { cwd });
  renameSync(join(cwd, member), file);
  rmSync(cwd, { recursive: true });
  return file;
}

// Ajv knows OpenAPI's `nullable` only beside a `type`.
const description: Json = JSON.parse(readFileSync(install(), "utf8"), (_key, value) => {
  if (value?.nullable !== true || (value.type && !value.enum)) return value;
  const { nullable: _, ...schema } = value;
  return { anyOf: [schema, { type: "null" }] };
});
const ajv = new Ajv({ strict: false, validateFormats: false, validateSchema: false, inlineRefs: false });
ajv.addSchema({ components: { schemas: description.components.schemas } }, "github");
const validators = new Map<Json, ReturnType<typeof ajv.compile>>();

function resolved(node: Json): Json {
  const path: string[] | undefined = node?.$ref?.split("/").slice(1);
  return path ? resolved(path.reduce((parent, key) => parent[key], description)) : node;
}

function requireFit(what: string, schema: Json, value: unknown) {
  const validate =
    validators.get(schema) ?? ajv.compile(JSON.parse(JSON.stringify(schema).replaceAll('"#/comp', '"github#/comp')));
  validators.set(schema, validate);
  if (!validate(value)) throw new Error(`${what}: ${ajv.errorsText(validate.errors?.slice(0, 3))}`);
}

function requireKnown(what: string, given: object, known: readonly string[]) {
  const unknown = Object.keys(given).filter((key) => !known.includes(key));
  if (unknown.length > 0) throw new Error(`${what} has no ${unknown.join(", ")}`);
}

/** An object of the named schema, with these values and a blank for each other one that it requires. */
export function shaped(name: string, given: object): object {
  const schema = description.components.schemas[name];
  requireKnown(name, given, Object.keys(schema.properties));
  return { ...blankOf({ ...schema, nullable: false }), ...given };
}

function blankOf(node: Json): Json {
  const { type, nullable, anyOf, required = [], properties, enum: choices } = resolved(node);
  if (nullable || anyOf) return null;
  if (type === "object") return Object.fromEntries(required.map((key: string) => [key, blankOf(properties[key])]));
  return choices?.[0] ?? { string: "", integer: 0, boolean: false, array: [] }[type as string];
}

/** `route` is as the description has it, such as `GET /repos/{owner}/{repo}/issues`. */
export function checkRequest(route: string, query: Record<string, string>, body: object | undefined) {
  const { parameters = [], requestBody } = operationOf(route);
  const known = new Map<string, Json>(parameters.map(resolved).map(({ name, schema }: Json) => [name, schema]));
  requireKnown("the query", query, [...known.keys()]);
  for (const [name, value] of Object.entries(query)) {
    requireFit(name, known.get(name), known.get(name).type === "integer" ? Number(value) : value);
  }
  const schema = requestBody?.content["application/json"].schema;
  if (schema) requireFit("the request", schema, body);
  if (!schema?.oneOf) requireKnown("the request", body ?? {}, Object.keys(schema?.properties ?? {}));
}

export function checkReply(route: string, status: number, body: unknown) {
  const response = resolved(operationOf(route).responses[status]);
  if (!response) throw new Error(`it is never answered with ${status}`);
  const schema = response.content?.["application/json"]?.schema;
  if (schema) requireFit("the reply", schema, body);
}

function operationOf(route: string): Json {
  const [method = "", path = ""] = route.split(" ");
  return description.paths[path][method.toLowerCase()];
}
