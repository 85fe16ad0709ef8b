// Package core holds Subledger's types and business rules. It decides, and does no I/O.
//
// A write is a [Call] around a [Command]. The store asks each call what it [Needs], loads those
// rows into a [Book] under the family lock, lets the book apply the calls in order, and saves what
// changed. core must not know about SQL, Redis, HTTP or sockets.
//
// Struct tags describe the API:
//
//   - `param:"name,option,…"` names a parameter. The options are required, min=N, max=N, oneof=a|b, zero (an
//     amount may be 0), signed (it may be negative), empty (a text or list may be empty), verbatim (a text keeps
//     the spaces around it, and may hold line breaks), and start or end (a time bounds a period, so a date is its
//     first or last instant).
//   - `doc:"…"` explains a parameter in the specifications.
//   - `form:"amount"` says that a result's string is an amount, `form:"signed"` that an amount can be negative, and
//     `form:"nullable"` that a time or a list can be null.
//   - `oneof:"a|b"` lists the values of a plain string.
//
// An enum is a string type with a Values method. Parameters, the specifications and the console all get its
// values from there.
package core
