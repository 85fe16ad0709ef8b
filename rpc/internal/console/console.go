// Package console serves the web console. It is a set of static files that use only the public API, so this
// package must know nothing about the ledger.
package console

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"time"
)

//go:embed index.html assets
var files embed.FS

// policy is the content security policy. It allows no Trusted Types policy, so no script can turn text into markup.
// Data URLs are allowed for the 2FA QR code.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; " +
	"form-action 'none'; base-uri 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

// contentTypes is used instead of the host's MIME table, where one wrong entry would stop every module from loading.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".svg":  "image/svg+xml",
}

// Register serves the page at / and at the paths of mailed links, its assets under /console/, and the JavaScript
// client under /console/client/. sdk has that client's modules in sdk/js/client.
// Each file has its own route, so the mux handles every other path as usual.
func Register(mux *http.ServeMux, sdk embed.FS) {
	page := serve(files, "index.html")
	for _, route := range []string{"/{$}", "/confirm", "/reset"} {
		mux.Handle("GET "+route, page)
	}
	registerFolder(mux, files, "assets")
	registerFolder(mux, sdk, "sdk/js")
}

func registerFolder(mux *http.ServeMux, from embed.FS, folder string) {
	err := fs.WalkDir(from, folder, func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			mux.Handle("GET /console"+strings.TrimPrefix(name, folder), serve(from, name))
		}
		return err
	})
	if err != nil {
		panic(err) // The files are part of the binary.
	}
}

func serve(from embed.FS, name string) http.HandlerFunc {
	content, err := from.ReadFile(name)
	if err != nil {
		panic(err)
	}
	tag := fmt.Sprintf(`"%.12x"`, sha256.Sum256(content))
	return func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Type", contentTypes[path.Ext(name)])
		h.Set("Content-Security-Policy", policy)
		h.Set("Referrer-Policy", "no-referrer")
		h.Set("X-Content-Type-Options", "nosniff")
		// The browser revalidates on every load, so it never mixes modules of two versions after an upgrade.
		h.Set("Cache-Control", "no-cache")
		h.Set("ETag", tag)
		http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(content))
	}
}
