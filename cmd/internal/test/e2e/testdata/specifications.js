// Checks the two documents that a node serves against the schemas of OpenAPI and OpenRPC.
import assert from "node:assert/strict";
import { dereferenceDocument, validateOpenRPCDocument } from "@open-rpc/schema-utils-js";
import { Validator } from "@seriousme/openapi-schema-validator";

const [api] = process.argv.slice(2);
/** @param {string} name @returns {Promise<any>} */
const served = async (name) => (await fetch(`${api}/${name}`)).json();

const openAPI = await served("openapi.json");
const validator = new Validator();
assert.deepEqual(await validator.validate(structuredClone(openAPI)), { valid: true });
assert.equal(validator.version, "3.1");
validator.resolveRefs();
delete openAPI.paths["/sub-acc"].get.responses["200"].description;
assert.equal((await new Validator().validate(openAPI)).valid, false);

const openRPC = await served("openrpc.json");
assert.equal(validateOpenRPCDocument(openRPC), true);
await dereferenceDocument(structuredClone(openRPC)); // The OpenRPC generator starts with this.
openRPC.methods[0].params[0].schema.type = "text";
assert.notEqual(validateOpenRPCDocument(openRPC), true);
