export { Client, connect } from "./client.js";
export { OutcomeUnknownError, RefusedError, SubledgerError, UnavailableError } from "./errors.js";
