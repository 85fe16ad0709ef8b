// Package core holds Subledger's types and business rules. It decides, and does no I/O.
//
// A write is a [Call] around a [Command]. The store asks each call what it [Needs], loads those
// rows into a [Book] under the family lock, lets the book apply the calls in order, and saves what
// changed. core must not know about SQL, Redis, HTTP or sockets.
//
// The param tags on commands name their wire parameters: `param:"name,option,…"`. The options are
// required, min=N, max=N, oneof=a|b, zero (an amount may be 0), empty (a text or list may be empty)
// and verbatim (a text keeps the spaces around it, and may hold line breaks). The form tags on results are
// for the API's schemas: a string is an amount, or a time or a list is nullable.
package core
