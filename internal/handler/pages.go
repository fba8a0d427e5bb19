package handler

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"io/fs"
	"net/http"
	"path"
	"sync"
	"time"

	"github.com/go-chi/chi/v5"
	swagger "github.com/swaggo/files/v2"

	"ratecurve/examples"
	"ratecurve/web"
)

// The pages load nothing from any other host, and run no inline script. The
// viewer of the spec sets styles on its elements.
const (
	playgroundPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
	viewerPolicy     = "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)

var fileTypes = map[string]string{
	".html": "text/html; charset=utf-8", ".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8",
	".svg": "image/svg+xml", ".json": jsonType, ".csv": "text/csv; charset=utf-8",
}

func (s *Server) routePages(r chi.Router) {
	r.Get("/docs", page(web.Files, "docs.html", viewerPolicy))
	r.Get("/docs/", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Location", "../docs") // relative, to stay under a gateway's prefix
		w.WriteHeader(http.StatusTemporaryRedirect)
	})
	r.Get("/docs/viewer.js", page(web.Files, "viewer.js", viewerPolicy))
	r.Get("/docs/icon.svg", page(web.Files, "assets/icon.svg", viewerPolicy))
	for _, name := range [...]string{"swagger-ui-bundle.js", "swagger-ui.css"} {
		r.Get("/docs/"+name, page(swagger.FS, name, viewerPolicy))
	}
	if !s.config.Playground {
		return
	}
	r.Get("/", page(web.Files, "index.html", playgroundPolicy))
	assets, _ := fs.Glob(web.Files, "assets/*") // the patterns are valid
	for _, name := range assets {
		r.Get("/"+name, page(web.Files, name, playgroundPolicy))
	}
	samples, _ := fs.Glob(examples.Files, "*")
	for _, name := range samples {
		r.Get("/examples/"+name, page(examples.Files, name, playgroundPolicy))
	}
}

// page serves an embedded file, which is copied out on first use.
func page(files fs.FS, name, policy string) http.HandlerFunc {
	serve := sync.OnceValue(func() http.HandlerFunc {
		content, err := fs.ReadFile(files, name)
		if err != nil {
			panic(err)
		}
		return static(fileTypes[path.Ext(name)], content)
	})
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", policy)
		serve()(w, r)
	}
}

// static serves fixed content, which a browser checks again on each use.
func static(mediaType string, content []byte) http.HandlerFunc {
	tag := fmt.Sprintf(`"%x-%x"`, len(content), crc32.ChecksumIEEE(content))
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", mediaType)
		w.Header().Set("Cache-Control", "no-cache")
		w.Header().Set("ETag", tag)
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(content))
	}
}
