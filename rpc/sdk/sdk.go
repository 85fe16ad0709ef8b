// Package sdk holds the clients for JavaScript and Python. It is a Go package only so that a node can serve the
// first to its console. The Go client is rpc/client.
package sdk

import "embed"

// JavaScript has the modules of the JavaScript client, in js/client.
//
//go:embed js/client/*.js
var JavaScript embed.FS
