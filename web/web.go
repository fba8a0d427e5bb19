// Package web holds the playground and the page that shows the spec. They are
// plain files, with no build step.
package web

import "embed"

// Files are the pages and their assets.
//
//go:embed index.html docs.html viewer.js assets
var Files embed.FS
