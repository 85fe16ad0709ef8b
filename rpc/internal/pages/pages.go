// Package pages serves the page that a mailed link opens. It uses only the public API.
package pages

import (
	"embed"
	"net/http"
)

//go:embed link.html link.js link.css
var files embed.FS

const policy = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; " +
	"form-action 'none'; base-uri 'none'; frame-ancestors 'none'"

// Register adds the pages.
func Register(mux *http.ServeMux) {
	for path, file := range map[string]string{
		"/confirm": "link.html", "/reset": "link.html", "/link.js": "link.js", "/link.css": "link.css",
	} {
		mux.HandleFunc("GET "+path, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Content-Security-Policy", policy)
			w.Header().Set("Referrer-Policy", "no-referrer")
			w.Header().Set("X-Content-Type-Options", "nosniff")
			http.ServeFileFS(w, r, files, file)
		})
	}
}
